# From the repository's root: docker build -f deploy/Dockerfile -t deconflict .
ARG BUILDER=rust:1.95-bookworm
ARG BASE=gcr.io/distroless/cc-debian12:nonroot

FROM $BUILDER AS build
WORKDIR /build
COPY Cargo.toml Cargo.lock build.rs ./
COPY benches benches
COPY clients/python/engine clients/python/engine
COPY proto proto
COPY src src
# For --version: --build-arg DECONFLICT_COMMIT=$(git rev-parse HEAD)
ARG DECONFLICT_COMMIT
RUN cargo build --release --locked && strip target/release/deconflict && mkdir /data

FROM $BASE
COPY --from=build /build/target/release/deconflict /usr/local/bin/deconflict
COPY --from=build --chown=65532:65532 /data /data
USER 65532:65532
# The server refuses this address until it has tokens, client certificates or an explicit flag.
ENV DECONFLICT_LISTEN=0.0.0.0:50051 DECONFLICT_DATA_DIR=/data
EXPOSE 50051
ENTRYPOINT ["deconflict"]
CMD ["serve"]
