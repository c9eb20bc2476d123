FROM python:3.13-slim

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt "/source[postgres]"
RUN useradd --system --uid 10001 vitalfew && mkdir /data && chown vitalfew /data

USER vitalfew
# With no VITALFEW_DATABASE_URL, the SQLite file is made in the working directory.
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=5); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["vitalfew", "serve", "--host", "0.0.0.0", "--port", "8000"]
