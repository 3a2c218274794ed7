package dev.keepopen.server.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import java.io.IOException;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Replaces an {@code _id} that a collection's key cannot hold. The same id always gives the same.
 */
public final class LongIds {
  public static final String OPTION = "--shorten-ids";
  public static final String ORIGINAL = "_original_id";

  private static final int LIMIT = 32;
  private static final Pattern UUID =
      Pattern.compile("\\p{XDigit}{8}(?:-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");

  private long shortened;

  /** What to add to a server's refusal of this document; empty if its id fits. */
  static String advice(String document) throws IOException {
    Json.Value id = Json.member(document, "_id");
    if (id == null || fits(id)) {
      return "";
    }
    String what =
        id.type().isStructStart()
            ? "is neither a string nor a number of up to %d bytes".formatted(LIMIT)
            : "has %d bytes, and the limit is %d"
                .formatted(id.text().getBytes(UTF_8).length, LIMIT);
    return "; its _id %s; %s gives it a short one and keeps this one in %s"
        .formatted(what, OPTION, ORIGINAL);
  }

  private static boolean fits(Json.Value id) {
    return !id.type().isStructStart() && id.text().getBytes(UTF_8).length <= LIMIT;
  }

  String shorten(String document) throws IOException {
    Json.Value id = Json.member(document, "_id");
    if (id == null || fits(id)) {
      return document;
    }
    if (Json.member(document, ORIGINAL) != null) {
      throw new IOException(OPTION + " would overwrite this document's " + ORIGINAL);
    }
    String replacement =
        UUID.matcher(id.text()).matches()
            ? id.text().replace("-", "")
            : Hashing.sha256().hashString(id.text(), UTF_8).toString().substring(0, LIMIT);
    shortened++;
    return document.substring(0, id.start())
        + ("\"" + replacement + "\", \"" + ORIGINAL + "\": ")
        + document.substring(id.start());
  }

  List<String> notes() {
    return shortened == 0
        ? List.of()
        : List.of("ids that were shortened, and are kept in " + ORIGINAL + ": " + shortened);
  }
}
