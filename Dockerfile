FROM python:3.11-slim

COPY . /src
RUN pip install --no-cache-dir -c /src/constraints.txt /src \
    && rm -rf /src \
    && useradd --uid 10001 --create-home migsched \
    && install -d -o migsched /data /cache

USER migsched
WORKDIR /data
# The kernels are compiled for the CPU at hand, so their cache is filled at the first start and not built in.
ENV MIGSCHED_HOST=0.0.0.0 MIGSCHED_DATA_DIR=/data NUMBA_CACHE_DIR=/cache
VOLUME ["/data", "/cache"]
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s \
    CMD ["python", "-P", "-m", "app.probe"]
ENTRYPOINT ["migsched"]
CMD ["serve"]
