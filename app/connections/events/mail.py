"""E-mail through the site's own server, always over TLS with its certificate checked."""

import smtplib
import socket
from email.message import EmailMessage
from email.utils import formatdate, parseaddr

from app.connections.outgoing import trusted_authorities
from app.core.errors import InvalidInputError, RemoteError
from app.core.settings import Settings
from app.core.text import printable

MAILTO = "mailto:"
_SECONDS, _TLS_PORT, _LONGEST_SUBJECT = 20, 465, 150


def is_mail(url: str) -> bool:
    return url.startswith(MAILTO)


def require_mail_server(server: Settings, *, field: str) -> None:
    if not server.smtp_host:
        message = "This server sends no e-mail yet. Set VITALFEW_SMTP_HOST and VITALFEW_SMTP_FROM, and restart it."
        raise InvalidInputError.at(field, None, message)


def send_mail(server: Settings, *, to: str, subject: str, text: str, message_id: str) -> None:
    """`message_id` is the same at every try, so that a mailbox can drop a repeat."""
    require_mail_server(server, field="url")
    message = EmailMessage()
    try:
        message["From"], message["To"], message["Date"] = server.smtp_from, to, formatdate()
        message["Subject"] = " ".join(printable(subject).split())[:_LONGEST_SUBJECT]
        message["Message-ID"] = f"<{message_id}@{parseaddr(server.smtp_from or '')[1].rpartition('@')[2]}>"
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(text, cte="quoted-printable")
        with _secure_connection(server) as smtp:
            if server.smtp_user:
                smtp.login(server.smtp_user, server.smtp_password.get_secret_value() if server.smtp_password else "")
            smtp.send_message(message, to_addrs=[to])
    except (OSError, ValueError) as error:
        raise RemoteError(f"The mail server did not take it: {printable(str(error))[:300]}") from None


def _secure_connection(server: Settings) -> smtplib.SMTP:
    # Left to find our own name, smtplib would ask the DNS, which can take long where there is none.
    place = (server.smtp_host or "", server.smtp_port, socket.gethostname())
    if server.smtp_port == _TLS_PORT:
        return smtplib.SMTP_SSL(*place, timeout=_SECONDS, context=trusted_authorities())
    smtp = smtplib.SMTP(*place, timeout=_SECONDS)
    try:
        # Without a context it would accept any certificate.
        smtp.starttls(context=trusted_authorities())
    except OSError:
        smtp.close()
        raise
    return smtp
