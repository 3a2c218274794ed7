package dev.keepopen.xserver.document;

import static dev.keepopen.xserver.document.TableName.quote;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import com.google.common.collect.Lists;
import dev.keepopen.session.Bytes;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.json.JsonError;
import dev.keepopen.sql.json.Sql;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/** Collections on MySQL: the tables that the X Plugin of the same version makes. */
final class MySqlCollections implements CollectionDialect {
  private static final int FIRST_WITH_ARRAY_INDEXES = 80017;
  private static final int FIRST_WITH_VALIDATION = 80019;
  private static final Pattern ESCAPE = Pattern.compile("\\\\(.)");

  private final int version;
  private final UnaryOperator<String> literal;

  MySqlCollections(int version, UnaryOperator<String> literal) {
    this.version = version;
    this.literal = literal;
  }

  @Override
  public String create(TableName table, Validation validation) {
    String validating =
        supports(validation) ? "," + schemaColumn(validation) + "," + check(table, validation) : "";
    return ("CREATE TABLE " + table.sql() + " (doc JSON,_id VARBINARY(32) GENERATED ALWAYS AS")
        + " (JSON_UNQUOTE(JSON_EXTRACT(doc,'$._id'))) STORED PRIMARY KEY"
        + (validating + ") CHARSET utf8mb4 ENGINE=InnoDB");
  }

  /** An older engine is fine for a collection that has no validation. */
  private boolean supports(Validation validation) {
    if (version < FIRST_WITH_VALIDATION && !validation.equals(Validation.NONE)) {
      throw JsonError.ENGINE_LIMIT.exception(
          "Schema validation needs MySQL 8.0.19 or later, or MariaDB");
    }
    return version >= FIRST_WITH_VALIDATION;
  }

  private String schemaColumn(Validation validation) {
    return SCHEMA_COLUMN
        + " JSON GENERATED ALWAYS AS ("
        + literal.apply(validation.schemaText())
        + ")";
  }

  private static String check(TableName table, Validation validation) {
    return ("CONSTRAINT " + quote(CollectionDialect.validationCheck(table)))
        + (" CHECK (JSON_SCHEMA_VALID(" + SCHEMA_COLUMN + ",doc))")
        + (validation.isStrict() ? " ENFORCED" : " NOT ENFORCED");
  }

  @Override
  public String isDocumentColumn() {
    return "column_name='doc' AND data_type='json'";
  }

  @Override
  public String isDerivedColumn() {
    return "LOCATE('json_extract(`doc`,',generation_expression)>0";
  }

  @Override
  public String isEnforced() {
    return version < FIRST_WITH_VALIDATION ? "FALSE" : "enforced='YES'";
  }

  /** The catalogue escapes the string literal once more. */
  @Override
  public String schemaOf(String expression) {
    String unescaped = ESCAPE.matcher(asUtf8(expression)).replaceAll("$1");
    String quoted = unescaped.substring(Math.max(0, unescaped.indexOf('\'')));
    return Tokens.of(Bytes.utf8(quoted), SqlSyntax.standard(false, version)).value(0);
  }

  /** The catalogue shows each byte of an expression's UTF-8 as a character of its own. */
  private static String asUtf8(String expression) {
    byte[] bytes = expression.getBytes(ISO_8859_1);
    boolean isBytes = ISO_8859_1.newEncoder().canEncode(expression) && Utf8.isWellFormed(bytes);
    return isBytes ? new String(bytes, UTF_8) : expression;
  }

  @Override
  public List<String> validate(TableName table, Validation validation, Validation.Stored present) {
    if (!supports(validation)) {
      return List.of();
    }
    List<String> clauses = present.replaceWith("DROP CHECK", schemaColumn(validation));
    if (present.hasColumn() && present.validation().schemaText().equals(validation.schemaText())) {
      clauses.remove(clauses.size() - 1); // Only the level changes, so the column stays as it is.
    }
    clauses.add("ADD " + check(table, validation));
    return clauses;
  }

  @Override
  public Map<String, String> columns(IndexDefinition index) {
    Map<String, String> columns = new LinkedHashMap<>();
    for (IndexField field : index.fields()) {
      if (!field.isArray()) {
        columns.put(field.column(), definition(field));
      }
    }
    return columns;
  }

  private String definition(IndexField field) {
    String value = extract(field);
    String required = field.isRequired() ? " NOT NULL" : "";
    String template =
        switch (field.type().family()) {
          case NUMBER -> "#0 GENERATED ALWAYS AS (#1) VIRTUAL#2";
          case OTHER, PREFIXED -> "#0 GENERATED ALWAYS AS (JSON_UNQUOTE(#1)) VIRTUAL#2";
          case FULLTEXT -> "TEXT GENERATED ALWAYS AS (JSON_UNQUOTE(#1)) STORED#2";
          case GEOJSON ->
              "GEOMETRY GENERATED ALWAYS AS (ST_GEOMFROMGEOJSON(#1,#3,#4)) STORED#2 SRID #4";
        };
    return Sql.fill(
        template,
        field.type().sql(),
        value,
        required,
        Long.toUnsignedString(field.options()),
        Long.toUnsignedString(field.srid()));
  }

  private String extract(IndexField field) {
    return "JSON_EXTRACT(doc," + literal.apply(field.member()) + ")";
  }

  @Override
  public List<String> keys(IndexDefinition index) {
    return List.of(index.add(Lists.transform(index.fields(), this::part)));
  }

  private String part(IndexField field) {
    if (!field.isArray()) {
      return field.keyPart();
    }
    if (version < FIRST_WITH_ARRAY_INDEXES) {
      throw JsonError.ENGINE_LIMIT.exception("An array index needs MySQL 8.0.17 or later");
    }
    return "(CAST(" + extract(field) + " AS " + field.type().sql() + " ARRAY))";
  }
}
