package dev.keepopen.xclient.url;

/** How much a connection demands of TLS, in the words of MySQL's clients. */
public enum SslMode {
  DISABLED,
  PREFERRED,
  REQUIRED,
  VERIFY_CA,
  VERIFY_IDENTITY;

  boolean verifies() {
    return this == VERIFY_CA || this == VERIFY_IDENTITY;
  }
}
