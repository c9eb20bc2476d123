"""Talks to an OpenID Connect provider: the code flow with PKCE."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from app.core.errors import UnauthorizedError, UnavailableError, VitalFewError
from app.core.settings import Settings

logger = logging.getLogger(__name__)

_SECONDS = 15


class Attempt(NamedTuple):
    """What the browser must bring back. It binds the provider's answer to the browser that asked."""

    state: str
    nonce: str
    code_verifier: str


class Identity(NamedTuple):
    issuer: str
    subject: str
    name: str | None
    email: str | None
    is_email_verified: bool
    groups: list[str]


def begin(settings: Settings, *, redirect_uri: str) -> tuple[str, Attempt]:
    """Give the provider's address to send the browser to."""
    with _provider(settings) as provider:
        asked = provider.create_authorization_url(redirect_uri)
    return asked["url"], Attempt(asked["state"], asked["nonce"], asked["code_verifier"])


def identify(settings: Settings, attempt: Attempt, *, code: str, redirect_uri: str) -> Identity:
    with _provider(settings) as provider:
        metadata = provider.load_server_metadata()
        token = provider.fetch_access_token(redirect_uri, code=code, code_verifier=attempt.code_verifier)
        wanted = {"iss": metadata["issuer"], "aud": settings.oidc_client_id}
        options = {name: {"essential": True, "value": value} for name, value in wanted.items()}
        signed = dict(provider.parse_id_token(token, attempt.nonce, claims_options=options))
        # Many providers give the address and the groups only here.
        further = dict(provider.userinfo(token=token)) if "userinfo_endpoint" in metadata else signed
    if further.get("sub") != signed["sub"]:
        raise UnauthorizedError("The provider's answers are about two different people. Sign in again.")
    return _identity(signed, further, settings.oidc_groups_claim)


def _identity(signed: Mapping[str, Any], further: Mapping[str, Any], groups_claim: str) -> Identity:
    claims = {**signed, **further}
    email, groups = claims.get("email"), claims.get(groups_claim)
    # The mark counts only where it stands beside that very address.
    is_verified = any(
        each.get("email") == email and each.get("email_verified") in (True, "true") for each in (signed, further)
    )
    name, address = claims.get("name"), email or claims.get("preferred_username")
    return Identity(
        issuer=signed["iss"],
        subject=str(signed["sub"]),
        name=name if isinstance(name, str) else None,
        email=address if isinstance(address, str) else None,
        is_email_verified=bool(email) and is_verified,
        groups=[each for each in (groups if isinstance(groups, list) else [groups]) if isinstance(each, str)],
    )


@contextmanager
def _provider(settings: Settings) -> Iterator[Any]:
    """Its description and keys are read anew for each sign-in, so that they can change without a restart."""
    # Slow to load, and most servers have no provider.
    from authlib.common.errors import AuthlibBaseError
    from authlib.integrations.base_client import BaseApp, FrameworkIntegration, OAuth2Mixin, OpenIDMixin
    from authlib.integrations.httpx_client import OAuth2Client
    from joserfc.errors import JoseError

    class Provider(OAuth2Mixin, OpenIDMixin, BaseApp):  # type: ignore[misc]
        client_cls = OAuth2Client

    issuer, secret = (settings.oidc_issuer or "").rstrip("/"), settings.oidc_client_secret
    provider = Provider(
        FrameworkIntegration("oidc"),
        client_id=settings.oidc_client_id,
        client_secret=secret.get_secret_value() if secret else None,
        server_metadata_url=f"{issuer}/.well-known/openid-configuration",
        client_kwargs={"scope": f"openid {settings.oidc_scopes}", "code_challenge_method": "S256", "timeout": _SECONDS},
    )
    try:
        if (named := provider.load_server_metadata()["issuer"]).rstrip("/") != issuer:
            raise UnavailableError(f"The provider calls itself {named}. An admin must correct VITALFEW_OIDC_ISSUER.")
        yield provider
    except VitalFewError:
        raise
    except (AuthlibBaseError, JoseError) as error:
        logger.warning("single sign-on refused", extra={"fields": {"cause": str(error)}})
        raise UnauthorizedError("The provider did not confirm this sign-in. Try again, or ask an admin.") from None
    except Exception as error:
        # Authlib uses whichever of two HTTP libraries it finds, and passes on any fault in what the provider sent.
        logger.warning("single sign-on failed", extra={"fields": {"cause": repr(error)}})
        raise UnavailableError("The provider of single sign-on cannot be reached. The server's log says why.") from None
