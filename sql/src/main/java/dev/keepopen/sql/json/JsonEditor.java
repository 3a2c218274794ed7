package dev.keepopen.sql.json;

import static dev.keepopen.sql.json.Sql.fill;

import com.google.common.collect.Iterables;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** MySQL's changes to JSON values, as MariaDB expressions. */
public final class JsonEditor {
  private static final JsonPath.Cell FIRST = new JsonPath.Cell("0");
  private static final JsonPath.Cell PAST_THE_END = new JsonPath.Cell("999999999");

  /** Beyond this, a pattern that names the keys could outgrow what the engine compiles. */
  private static final int MOST_KEY_CHARACTERS = 2000;

  /** A member whose spelling no respelled text has. */
  private static final String GUARD = "\"\\uFFFF\\/guard\": 0";

  private JsonEditor() {}

  /** The respelled JSON after the edits. */
  public static String apply(String json, List<JsonEdit> edits) {
    return edit(editable(json, edits), edits, value -> false);
  }

  /**
   * What to assign to a column. An unchanged value keeps its text, so that the engine counts the
   * row as unchanged.
   */
  public static String assignment(String column, List<JsonEdit> edits) {
    String before = editable(JsonText.respellColumn(column), edits);
    return unlessSame(column, before, edit(before, edits, value -> false), edits);
  }

  /**
   * The same, much shorter, for a column that is known to be {@linkplain JsonText#isNotPlain
   * plain}.
   *
   * @param isPlain tells the values that are plain too
   */
  public static String assignmentToPlain(
      String column, List<JsonEdit> edits, Predicate<Operand> isPlain) {
    return unlessSame(column, column, edit(column, edits, isPlain), edits);
  }

  private static String unlessSame(
      String column, String before, String after, List<JsonEdit> edits) {
    // Outside strict mode, a result that is too deep is a mere warning, and NULL.
    boolean mayBeNull = edits.stream().anyMatch(JsonEditor::mayMergeNull);
    String checked =
        mayBeNull ? after : fill("COALESCE(#0,#1)", after, Sql.failure(JsonText.tooDeep()));
    return fill("IF(#0 IS NULL OR #1,#0,#2)", column, isSame(before, after), checked);
  }

  /** Whether a column equals JSON text that has no duplicate keys. */
  public static String holds(String column, String json) {
    return isSame(
        JsonText.withoutDuplicates(JsonText.respellColumn(column)), JsonText.respell(json));
  }

  /** MySQL leaves a row alone if its new value equals the old one, as 1 equals 1.0. */
  private static String isSame(String first, String second) {
    return fill("(JSON_NORMALIZE(#0)=JSON_NORMALIZE(#1))", first, second);
  }

  private static boolean mayMergeNull(JsonEdit edit) {
    Operand value = edit.value();
    return edit.kind().isMerge() && (value.type() == Operand.Type.NULL || value.constant() == null);
  }

  /** MariaDB edits the first of duplicate keys, so those that the edits reach have to go. */
  private static String editable(String json, List<JsonEdit> edits) {
    Set<String> keys = new TreeSet<>();
    for (JsonEdit edit : edits) {
      edit.path().keys().forEach(keys::add);
      JsonValue constant = edit.value().constant();
      if (mayBringDuplicates(edit)
          || (constant != null && constant.isContainer() && !edit.kind().isMerge())) {
        // Whether the new value is the old one then depends on all keys.
        return JsonText.withoutDuplicates(json);
      }
      if (constant != null) {
        addKeys(constant, keys);
      }
    }
    return keys.stream().mapToInt(key -> key.length() + 4).sum() > MOST_KEY_CHARACTERS
        ? JsonText.withoutDuplicates(json)
        : JsonText.withoutDuplicates(json, keys);
  }

  private static void addKeys(JsonValue value, Set<String> keys) {
    if (value instanceof JsonValue.Members object) {
      keys.addAll(object.values().keySet());
      object.children().forEach(child -> addKeys(child, keys));
    }
  }

  private static String edit(String json, List<JsonEdit> edits, Predicate<Operand> isPlain) {
    NestedCalls result = new NestedCalls(json);
    Set<JsonPath.Step> touched = new HashSet<>();
    boolean onlyMembers = true;
    for (JsonEdit edit : edits) {
      List<JsonPath.Step> steps = edit.path().steps();
      onlyMembers &= !steps.isEmpty() && steps.get(0) instanceof JsonPath.Member;
      boolean untouched = (onlyMembers && touched.add(steps.get(0))) || result.isBare();
      Operand value =
          mayBringDuplicates(edit) && !isPlain.test(edit.value())
              ? Operand.json(JsonText.withoutDuplicates(edit.value().sql()))
              : edit.value();
      switch (edit.kind()) {
        case JSON_MERGE_PATCH, JSON_MERGE_PRESERVE ->
            result.wrap(inner -> merge(inner, edit, value));
        // Reading the first document where that will do keeps the SQL from doubling.
        case JSON_REMOVE ->
            result.call(
                edit.kind(), pathToRemove(untouched ? () -> json : result::sql, edit.path()));
        // MariaDB's JSON_ARRAY_APPEND answers NULL for a path that is missing.
        case JSON_ARRAY_APPEND ->
            result.call(
                new JsonEdit(JsonEdit.Kind.JSON_SET, edit.path().with(PAST_THE_END), edit.value()),
                JsonConversions.toArgument(value));
        default -> result.call(edit, JsonConversions.toArgument(value));
      }
    }
    return result.sql();
  }

  private static boolean mayBringDuplicates(JsonEdit edit) {
    return edit.value().isJson() && edit.value().constant() == null;
  }

  private static boolean mayRemove(@Nullable JsonValue patch) {
    return patch == null
        || patch.equals(JsonValue.Null.VALUE)
        || patch.children().stream().anyMatch(JsonEditor::mayRemove);
  }

  /** To MySQL, a value that is no array is its own first element, and removed as such. */
  private static String pathToRemove(Supplier<String> json, JsonPath path) {
    List<JsonPath.Step> steps = path.steps();
    String text = Sql.text(path.toString());
    if (steps.size() < 2 || !FIRST.equals(Iterables.getLast(steps))) {
      return text;
    }
    JsonPath parent = new JsonPath(steps.subList(0, steps.size() - 1));
    return fill(
        "IF(LEFT(JSON_EXTRACT(#0,#1),1)='[',#2,#3)",
        json.get(),
        Sql.text(parent.toString()),
        text,
        pathToRemove(json, parent));
  }

  private static String merge(String json, JsonEdit edit, Operand value) {
    if (edit.kind() != JsonEdit.Kind.JSON_MERGE_PATCH || !mayRemove(value.constant())) {
      return fill("#0(#1,#2)", edit.kind().name(), json, value.sql());
    }
    // MariaDB loses its place in the patch once it has removed an object's first member.
    String guarded =
        JsonText.replace(
            json,
            "\\{(?!\\s*})" + JsonText.OUTSIDE_STRINGS,
            "{" + GUARD.replace("\\", "\\\\") + ",");
    return JsonText.replace(
        fill("JSON_MERGE_PATCH(#0,#1)", guarded, value.sql()),
        Pattern.quote(GUARD) + "(?:, )?",
        "");
  }
}
