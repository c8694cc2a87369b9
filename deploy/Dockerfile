# From the repository's top: docker build -f deploy/Dockerfile -t lotwise .
ARG BASE=python:3.11-slim
FROM $BASE AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY service service
RUN python -m venv /opt/lotwise \
    && /opt/lotwise/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM $BASE
COPY --from=build /opt/lotwise /opt/lotwise
# Numba files its cache under the processor's name. "generic" lets any node use the image's.
# On 0.0.0.0 the worker starts only with a token; no port could be published from loopback.
ENV PATH=/opt/lotwise/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/lotwise \
    NUMBA_CPU_NAME=generic \
    PYTHONUNBUFFERED=1 \
    LOTWISE_HOST=0.0.0.0
RUN groupadd --gid 10001 lotwise \
    && useradd --uid 10001 --gid 10001 --no-create-home --shell /usr/sbin/nologin lotwise \
    && install -d -o lotwise -g lotwise /var/cache/lotwise
USER 10001:10001
RUN python -c "from lotwise.cli.compiling import compile_all; compile_all()"
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8080/readyz')"]
ENTRYPOINT ["lotwise"]
CMD ["serve"]
