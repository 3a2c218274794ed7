package dev.keepopen.server.shell;

/** Numbers with their noun. */
final class Counts {
  private Counts() {}

  static String documents(long count) {
    return count + (count == 1 ? " document" : " documents");
  }

  static String indexes(long count) {
    return count + (count == 1 ? " index" : " indexes");
  }
}
