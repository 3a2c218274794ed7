package dev.keepopen.proto.wire;

/** The bytes of a Compression message's payload, as sent and as the frames that it holds. */
public record Sizes(int compressed, int uncompressed) {}
