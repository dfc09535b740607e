# The full image has the C compiler that the compiled build needs; the slim one runs the result.
FROM python:3.11-bookworm AS build
WORKDIR /source
COPY requirements.lock .
RUN python -m venv /opt/strikeline && /opt/strikeline/bin/pip install --no-cache-dir --requirement requirements.lock
COPY . .
RUN /opt/strikeline/bin/pip install --no-cache-dir --no-deps . && /opt/strikeline/bin/strikeline --version

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home strikeline && install --directory --owner strikeline /data
COPY --from=build /opt/strikeline /opt/strikeline
ENV PATH=/opt/strikeline/bin:$PATH STRIKELINE_DATA=/data
USER strikeline
WORKDIR /data
EXPOSE 9878 8080
ENTRYPOINT ["strikeline"]
CMD ["--help"]
