# Any Debian image with Python 3.11 or later as `python`, and its venv module.
ARG BASE_IMAGE=python:3.13-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/tonnebook \
    && /opt/tonnebook/bin/pip install --no-cache-dir -c constraints.txt .

FROM ${BASE_IMAGE}
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin tonnebook \
    && install -d -o tonnebook -m 700 /var/lib/tonnebook
COPY --from=build /opt/tonnebook /opt/tonnebook
ENV PATH=/opt/tonnebook/bin:$PATH \
    TONNEBOOK_DATA_DIR=/var/lib/tonnebook
USER 10001
VOLUME /var/lib/tonnebook
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=8)"]
ENTRYPOINT ["tonnebook"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
