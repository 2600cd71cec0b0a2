FROM python:3.11-slim

ENV CONNEEG_DATA_DIR=/data \
    CONNEEG_HOST=0.0.0.0 \
    CONNEEG_WORKERS=2 \
    NUMBA_CACHE_DIR=/data/numba

WORKDIR /app
COPY . .
# pymef may have to be compiled.
RUN apt-get update \
    && apt-get install -y --no-install-recommends gcc libc6-dev \
    && pip install --no-cache-dir -c requirements-dev.txt ".[formats,cluster,server]" \
    && apt-get purge -y --auto-remove gcc libc6-dev \
    && rm -rf /var/lib/apt/lists/* conneeg assets data
RUN useradd --uid 1000 --create-home conneeg && install -d -o conneeg -m 700 /data

USER conneeg
VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8050); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["gunicorn", "--bind", "0.0.0.0:8050", "app:server"]
