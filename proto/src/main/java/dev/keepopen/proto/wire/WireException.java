package dev.keepopen.proto.wire;

/** The peer sent bytes that cannot be understood. The connection cannot go on after it. */
public final class WireException extends Exception {
  private static final long serialVersionUID = 1;

  /** The faults that the protocol reports differently. */
  public enum Fault {
    EMPTY_FRAME,
    TOO_LARGE,
    UNPARSABLE,
    TOO_DEEP,
    /** A Compression message without a payload, or whose content is not whole frames. */
    BAD_COMPRESSED_FRAME,
    DECOMPRESSION_FAILED
  }

  private final Fault fault;

  WireException(Fault fault, String message) {
    super(message);
    this.fault = fault;
  }

  static WireException tooLarge(long length, int limit) {
    return new WireException(
        Fault.TOO_LARGE, "a message of " + length + " bytes exceeds the limit of " + limit);
  }

  public Fault fault() {
    return fault;
  }
}
