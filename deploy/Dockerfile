# From the top of the checkout: docker build --file deploy/Dockerfile --tag portico .

FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
RUN rustup target add wasm32-unknown-unknown && cargo xtask build --release

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /var/lib/portico --no-create-home portico \
    && install -d -m 0700 -o portico -g portico /var/lib/portico
COPY --from=build /src/target/release/portico /usr/bin/portico

USER 10001:10001
WORKDIR /var/lib/portico
VOLUME /var/lib/portico
ENV PORTICO_LISTEN=0.0.0.0:3000 PORTICO_DATA_DIR=/var/lib/portico
EXPOSE 3000
HEALTHCHECK --interval=10s --timeout=10s --start-period=10s CMD ["portico", "health"]
ENTRYPOINT ["portico"]
CMD ["serve"]
