FROM python:3.11-slim

COPY . /src
RUN pip install --no-cache-dir -c /src/constraints.txt /src \
    && rm -rf /src \
    && useradd --uid 10001 --create-home migsched \
    && install -d -o migsched /data /cache

USER migsched
WORKDIR /data
ENV MIGSCHED_HOST=0.0.0.0 MIGSCHED_DATA_DIR=/data NUMBA_CACHE_DIR=/cache MIGSCHED_COMMON_CPU=true
# The cache is no volume, since one from an older image would hide it. A host without AVX2 compiles its own.
RUN migsched compile
VOLUME ["/data"]
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s \
    CMD ["python", "-P", "-m", "app.probe"]
ENTRYPOINT ["migsched"]
CMD ["serve"]
