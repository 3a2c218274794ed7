package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.document.DevApi.refusal;
import static dev.keepopen.server.document.Messages.json;

import com.google.common.base.Splitter;
import com.mysql.cj.xdevapi.Collection;
import com.mysql.cj.xdevapi.Schema;
import com.mysql.cj.xdevapi.Schema.CreateCollectionOptions;
import com.mysql.cj.xdevapi.Schema.ModifyCollectionOptions;
import com.mysql.cj.xdevapi.Schema.Validation.ValidationLevel;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Schema validation, on MariaDB: MySQL 8.0.15 has none. */
final class ValidationTest {
  private static final String ADULT =
      json("{'properties': {'age': {'minimum': 18}}, 'required': ['age']}");

  /** Each line is a schema, the values that it accepts, and those that it refuses. */
  private static final String KEYWORDS =
      """
      {'type': 'integer'} => 1; -0; 18446744073709551615 => 1.5; 1.0; '1'; null
      {'type': ['null', 'array', 'boolean']} => null; []; false => 0; {}; 'null'
      {'enum': [1, 'é', {'a': [2], 'b': 1}]} => 1.0; '\\u00e9'; {'b':1,'a':[2]} => '1'; 'e'; {'a': [2]}
      {'minimum': -2.5, 'maximum': 10, 'exclusiveMaximum': true} => -2.5; 9.99; 0; 'x' => -2.6; 10; 1e1; 100
      {'maximum': 9007199254740992} => 9007199254740992 => 9007199254740993
      {'multipleOf': 3} => 9; 0; -3; 'x' => 10; 1.5
      {'items': {'multipleOf': 0.1}} => [0.3, 20] => [0.35]
      {'minLength': 2, 'maxLength': 5} => '😀😀'; 'a\\nbcd'; 7 => '😀'; '\\n'; 'abcdef'
      {'pattern': '^[a-z]+\\\\d$'} => 'ab1'; 1 => 'Ab1'; 'ab1 '; 'ab٣'
      {'minItems': 1, 'maxItems': 2, 'uniqueItems': true} => [1, '1']; [[1, 1]] => []; [1, 2, 3]; [1, 1.0]
      {'items': [{'type': 'string'}], 'additionalItems': false} => []; ['a'] => [1]; ['a', 'b']
      {'required': ['a'], 'maxProperties': 2} => {'a': null}; 1 => {'b': {'a': 1}}; {'a': 1, 'b': 1, 'c': 1}
      {'properties': {'a': {'type': 'string'}}} => {'a': 1, 'a': 'x'}; {'b': {'a': 1}} => {'a': 'x', 'a': 1}
      {'patternProperties': {'^x': {'type': 'null'}}, 'additionalProperties': false} => {'xy': null} => {'xy': 1}; {'y': null}
      {'dependencies': {'a': ['b'], 'c': {'minProperties': 2}}} => {'b': 1}; {'a': 1, 'b': 1} => {'a': 1}; {'c': 1}
      {'oneOf': [{'type': 'integer'}, {'minimum': 2}]} => 1; 2.5 => 3; 1.5
      {'anyOf': [{'type': 'null'}, {'allOf': [{'type': 'number'}, {'not': {'enum': [0]}}]}]} => null; 1 => 0; 'a'
      {'type': 'array', 'items': {'$ref': '#/properties/v'}} => [[], [[]]] => [[1]]
      """;

  private static Schema.Validation validation() {
    return new Schema.Validation();
  }

  /** MySQL 8.0.15 can hold the schema's column, though it cannot check against it. */
  @Test
  void schemaIsReadFromMySqlsCatalogueUnchanged() throws IOException {
    String schema = "{\"enum\": [\"é😀 Ã© it's \\\"q\\\" \\\\\"]}";
    try (Wire wire = new Wire(TestServer.MYSQL)) {
      wire.sql("CREATE TABLE c (doc JSON, _json_schema JSON GENERATED ALWAYS AS (?))", schema);
      for (String characterSet : List.of("utf8mb4", "latin1")) {
        wire.sql("SET character_set_results = " + characterSet);
        assertThat(
                wire.runAdmin("get_collection_options", "{'name': 'c', 'options': ['validation']}")
                    .get(0))
            .contains(schema);
      }
    }
  }

  @Test
  void connectorCreatesAndChangesValidation() {
    try (DevApi api = DevApi.open(TestServer.EMBEDDED)) {
      Schema schema = api.schema();
      Collection people =
          schema.createCollection(
              "c", new CreateCollectionOptions().setValidation(validation().setSchema(ADULT)));
      people.add(json("{'_id': 'a', 'age': 18}")).execute();
      assertThat(refusal(() -> people.add(json("{'age': 9}")).execute()).getErrorCode())
          .isEqualTo(5180);
      assertThat(refusal(() -> people.modify("true").unset("age").execute()).getErrorCode())
          .isEqualTo(5180);
      assertThat(
              refusal(() -> api.sql("UPDATE c SET doc = JSON_SET(doc, '$.age', 9)")).getMessage())
          .contains("$val_strict_");

      schema.modifyCollection(
          "c",
          new ModifyCollectionOptions().setValidation(validation().setLevel(ValidationLevel.OFF)));
      people.add(json("{'_id': 'b', 'age': 9}")).execute();
      ModifyCollectionOptions strict =
          new ModifyCollectionOptions()
              .setValidation(validation().setLevel(ValidationLevel.STRICT));
      assertThat(refusal(() -> schema.modifyCollection("c", strict)).getErrorCode())
          .isEqualTo(5180);
      people.removeOne("b");
      schema.modifyCollection("c", strict);
      assertThat(refusal(() -> people.add("{}").execute()).getErrorCode()).isEqualTo(5180);
      assertThat(people.count()).isEqualTo(1);
    }
  }

  @Test
  void keywordsMeanWhatDraft4Says() throws IOException {
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      for (String line : KEYWORDS.lines().toList()) {
        List<String> parts = Splitter.on(" => ").splitToList(line);
        wire.runAdmin(
            "ensure_collection",
            "{'name': 'c', 'options': {'validation': {'schema': {'properties': {'v': "
                + parts.get(0)
                + "}}}}}");
        wire.sql("BEGIN");
        for (int part = 1; part <= 2; part++) {
          for (String value : Splitter.on("; ").split(parts.get(part))) {
            // SQL stores the value as it is spelled.
            String document =
                json("{'_id': '" + TestServer.freshName("id") + "', 'v': " + value + "}");
            int code = wire.ask(Messages.sql("INSERT INTO c (doc) VALUES (?)", document)).code;
            assertWithMessage("%s for %s", value, parts.get(0))
                .that(code)
                .isEqualTo(part == 1 ? 0 : 4025);
          }
        }
        wire.sql("ROLLBACK");
      }
    }
  }

  @Test
  void optionsComeBackAsTheyWereSet() throws IOException {
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      wire.collection();
      String get = "{'name': 'c', 'options': ['validation']}";
      assertThat(wire.runAdmin("get_collection_options", get))
          .containsExactly(
              json("{ 'validation': { 'level': 'off', 'schema': {'type': 'object'} } }"));
      wire.runAdmin(
          "modify_collection_options",
          "{'name': 'c', 'options': {'validation': {'level': 'Strict', 'schema': {'title': '😀\\\\'}}}}");
      assertThat(wire.runAdmin("get_collection_options", get))
          .containsExactly(
              json("{ 'validation': { 'level': 'strict', 'schema': {'title': '😀\\\\'} } }"));
    }
  }

  @Test
  void longChainOfReferencesIsFollowedToItsEnd() throws IOException {
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      assertThat(wire.admin("create_collection", withChain(20_000, "{'pattern': '('}")).error())
          .startsWith("5182 Validation schema pattern '(' is not valid");
      wire.runAdmin("create_collection", withChain(20, "{'required': ['a']}"));
      String insert = "INSERT INTO c (doc) VALUES (?)";
      assertThat(wire.ask(Messages.sql(insert, json("{'_id': '1', 'a': 1}"))).code).isEqualTo(0);
      assertThat(wire.ask(Messages.sql(insert, json("{'_id': '2'}"))).code).isEqualTo(4025);
    }
  }

  private static String withChain(int length, String end) {
    StringBuilder links = new StringBuilder();
    for (int i = 0; i < length; i++) {
      links.append("'d%d': {'$ref': '#/definitions/d%d'}, ".formatted(i, i + 1));
    }
    String schema =
        "{'$ref': '#/definitions/d0', 'definitions': {%s'd%d': %s}}".formatted(links, length, end);
    return "{'name': 'c', 'options': {'validation': {'schema': " + schema + "}}}";
  }

  @Test
  void faultySchemasCreateNothing() throws IOException {
    String[][] cases = {
      {"'{'", "5182 Validation schema is not a valid JSON document"},
      {"'[]'", "5182 Validation schema is not a valid JSON object"},
      {
        "{'type': 'text'}",
        "5182 JSON validation schema location #/type failed requirement: 'anyOf'"
      },
      {
        "{'colour': 1}",
        "5182 JSON validation schema location #/colour failed requirement: 'additionalProperties'"
      },
      {"{'$ref': 'other.json'}", "5182 Validation schema reference '#/$ref' is not valid"},
      {"{'pattern': '('}", "5182 Validation schema pattern '(' is not valid"},
      {"{'items': {'multipleOf': 3}}", "1235 On MariaDB, multipleOf must be a power of ten"},
      {"{'pattern': '(a)\\\\1'}", "1235 On MariaDB, a schema's pattern cannot use \\1"},
    };
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      for (String[] example : cases) {
        assertThat(
                wire.admin(
                        "create_collection",
                        "{'name': 'c', 'options': {'validation': {'schema': " + example[0] + "}}}")
                    .error())
            .startsWith(example[1]);
      }
      assertThat(wire.sql("SHOW TABLES")).isEmpty();
    }
  }
}
