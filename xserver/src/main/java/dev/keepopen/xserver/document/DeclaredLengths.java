package dev.keepopen.xserver.document;

import dev.keepopen.session.Column;
import dev.keepopen.session.Row;
import dev.keepopen.xserver.request.ResultEditor;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Gives a table's CHAR and VARCHAR columns their length in their own character set, as the X Plugin
 * does. The classic protocol gives it in the character set of the results.
 */
final class DeclaredLengths implements ResultEditor {
  private static final Pattern SIZED = Pattern.compile("(?:var)?char\\((\\d+)\\)");

  private final TableLayout layout;
  private final ResultEditor next;

  DeclaredLengths(TableLayout layout, ResultEditor next) {
    this.layout = layout;
    this.next = next;
  }

  /** The bytes of a column whose type the catalogue shows so; 0 if that names no length. */
  static int of(String type, String collation) {
    Matcher sized = SIZED.matcher(type);
    return sized.lookingAt() ? Integer.parseInt(sized.group(1)) * widestCharacter(collation) : 0;
  }

  private static int widestCharacter(String collation) {
    return switch (collation.substring(0, Math.max(0, collation.indexOf('_')))) {
      case "utf8mb4", "utf16", "utf16le", "utf32", "gb18030" -> 4;
      case "utf8", "utf8mb3", "ujis", "eucjpms" -> 3;
      case "ucs2", "big5", "cp932", "euckr", "gb2312", "gbk", "sjis" -> 2;
      default -> 1;
    };
  }

  @Override
  public List<Column> columns(List<Column> columns) {
    return next.columns(columns).stream().map(this::declared).toList();
  }

  private Column declared(Column column) {
    String name = column.originalName().toString().toLowerCase(Locale.ROOT);
    int length = column.originalTable().isEmpty() ? 0 : layout.textColumns().getOrDefault(name, 0);
    return length == 0
        ? column
        : new Column(
            column.schema(),
            column.table(),
            column.originalTable(),
            column.name(),
            column.originalName(),
            column.type(),
            column.collationId(),
            length,
            column.flags(),
            column.decimals(),
            column.typeName(),
            column.format(),
            column.defaultValue());
  }

  @Override
  public Row row(Row row) {
    return next.row(row);
  }

  @Override
  public boolean warnsBeforeError() {
    return next.warnsBeforeError();
  }
}
