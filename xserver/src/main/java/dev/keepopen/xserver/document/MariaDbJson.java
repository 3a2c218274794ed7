package dev.keepopen.xserver.document;

import static dev.keepopen.sql.json.Sql.fill;

import com.google.common.collect.Iterables;
import dev.keepopen.sql.json.JsonContainment;
import dev.keepopen.sql.json.JsonConversions;
import dev.keepopen.sql.json.JsonEdit;
import dev.keepopen.sql.json.JsonEditor;
import dev.keepopen.sql.json.JsonOrder;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.JsonReader;
import dev.keepopen.sql.json.JsonText;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.Operand;
import dev.keepopen.sql.json.Sql;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** MariaDB has JSON only as text, so every use of a value is spelled out by its type. */
final class MariaDbJson implements JsonDialect {
  private final Literals literals;
  private final TableLayout layout;

  /** What has been extracted from {@code doc} on the guess that its text is plain. */
  private final @Nullable Set<Operand> plainValues;

  /**
   * @param guessesPlain for an Update's assignment, which then fails unless the document's text is
   *     {@linkplain JsonText#isNotPlain plain}
   */
  MariaDbJson(Literals literals, TableLayout layout, boolean guessesPlain) {
    plainValues = guessesPlain ? new HashSet<>() : null;
    this.literals = literals;
    this.layout = layout;
  }

  @Override
  public Operand extract(String column, JsonPath path) {
    boolean isDocument = column.endsWith(".`doc`") || column.equals("`doc`");
    if (plainValues != null && (isDocument || column.equals("doc"))) {
      Operand value = Operand.json(JsonText.extractFromPlain(column, path));
      plainValues.add(value);
      return value;
    }
    String indexed = isDocument ? layout.valueColumn(path) : null;
    return Operand.json(indexed != null ? indexed : JsonText.extractFromColumn(column, path));
  }

  @Override
  public Operand constant(JsonValue value) {
    return JsonConversions.constant(value, text -> Sql.exact(literals.quote(text)));
  }

  @Override
  public Operand array(List<Operand> elements) {
    List<JsonValue> constants =
        elements.stream().map(Operand::constant).filter(Objects::nonNull).toList();
    return constants.size() == elements.size()
        ? constant(new JsonValue.Elements(constants))
        : JsonConversions.array(elements);
  }

  @Override
  public Operand object(Map<String, Operand> members) {
    Map<String, JsonValue> constants = new HashMap<>();
    for (Map.Entry<String, Operand> member : members.entrySet()) {
      JsonValue constant = member.getValue().constant();
      if (constant == null) {
        return JsonConversions.object(members);
      }
      constants.put(member.getKey(), constant);
    }
    return constant(new JsonValue.Members(constants));
  }

  @Override
  public Operand unquote(Operand json) {
    return new Operand(Operand.Type.STRING, JsonText.unquote(json.sql()));
  }

  @Override
  public Operand cast(Operand value) {
    String literal = value.stringLiteral();
    return literal != null ? constant(JsonReader.cast(literal)) : JsonConversions.cast(value);
  }

  @Override
  public Operand number(Operand value) {
    return JsonConversions.toNumber(value);
  }

  @Override
  public Operand decimal(Operand value) {
    return JsonConversions.toDecimal(value);
  }

  @Override
  public Operand integer(Operand value) {
    return JsonConversions.toInteger(value);
  }

  @Override
  public String compare(Operand left, String operator, Operand right) {
    String byKey =
        left.constant() == null
            ? layout.compareByKey(left, operator, right)
            : layout.compareByKey(right, JsonOrder.mirror(operator), left);
    return byKey != null ? byKey : JsonOrder.compare(left, operator, right);
  }

  @Override
  public String contains(Operand target, Operand candidate) {
    return JsonContainment.contains(cast(target), cast(candidate));
  }

  @Override
  public String overlaps(Operand first, Operand second) {
    return JsonContainment.overlaps(cast(first), cast(second));
  }

  @Override
  public Operand call(String function, List<Operand> arguments) {
    return new MariaDbJsonCall(this, function, arguments).translate();
  }

  @Override
  public List<String> sortKeys(Operand json) {
    return JsonOrder.sortKeys(json.sql());
  }

  @Override
  public String groupKey(Operand json) {
    SearchKey.Stored key = Iterables.getFirst(layout.keysOf(json), null);
    if (key == null) {
      return JsonOrder.groupKey(json.sql());
    }
    return layout.mayGuess()
        ? key.column()
        : fill("#0,IF(#1,#2,NULL)", key.column(), key.isShared(), JsonOrder.groupKey(json.sql()));
  }

  /** The group's key is not the value itself, which ONLY_FULL_GROUP_BY would object to. */
  @Override
  public Operand grouped(Operand json) {
    SearchKey.Stored key = Iterables.getFirst(layout.keysOf(json), null);
    return Operand.json(
        key != null && layout.mayGuess() ? key.ofGroup(json.sql()) : "MIN(" + json.sql() + ")");
  }

  @Override
  public String column(Operand json) {
    return JsonText.extract(json.sql(), JsonPath.ROOT);
  }

  @Override
  public String edited(String column, List<JsonEdit> edits) {
    List<JsonEdit> typed = edits.stream().map(this::withJsonValue).toList();
    if (plainValues == null) {
      return JsonEditor.assignment(column, typed);
    }
    return Guess.ifPlain(
        column, JsonEditor.assignmentToPlain(column, typed, plainValues::contains));
  }

  private JsonEdit withJsonValue(JsonEdit edit) {
    Operand value = edit.value();
    if (edit.kind() == JsonEdit.Kind.JSON_SET) {
      edit.path().keys().forEach(JsonValue.Members::checkKey);
    }
    if (edit.kind().isMerge()) {
      return new JsonEdit(edit.kind(), edit.path(), cast(value));
    }
    JsonValue constant = value.constant();
    if (constant == null || edit.kind() == JsonEdit.Kind.JSON_REMOVE) {
      return edit;
    }
    JsonText.checkNesting(edit.path().steps().size() + constant.nesting());
    return new JsonEdit(edit.kind(), edit.path(), constant(constant));
  }
}
