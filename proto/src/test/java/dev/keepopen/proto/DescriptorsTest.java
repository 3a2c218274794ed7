package dev.keepopen.proto;

import static com.google.common.truth.Truth.assertThat;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumDescriptor;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DescriptorsTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "Mysqlx",
        "MysqlxConnection",
        "MysqlxCrud",
        "MysqlxCursor",
        "MysqlxDatatypes",
        "MysqlxExpect",
        "MysqlxExpr",
        "MysqlxNotice",
        "MysqlxPrepare",
        "MysqlxResultset",
        "MysqlxSession",
        "MysqlxSql"
      })
  void fileAgreesWithConnectorJ(String file) throws ReflectiveOperationException {
    List<String> theirs = facts("com.mysql.cj.x.protobuf." + file);
    assertThat(theirs).isNotEmpty();
    assertThat(facts("dev.keepopen.proto." + file)).containsExactlyElementsIn(theirs);
  }

  /** One line for each message, field and enum value of the file. */
  private static List<String> facts(String className) throws ReflectiveOperationException {
    FileDescriptor file =
        (FileDescriptor) Class.forName(className).getMethod("getDescriptor").invoke(null);
    List<String> facts = new ArrayList<>();
    collect(file.getMessageTypes(), file.getEnumTypes(), facts);
    return facts;
  }

  private static void collect(
      List<Descriptor> messages, List<EnumDescriptor> enums, List<String> facts) {
    for (EnumDescriptor type : enums) {
      for (EnumValueDescriptor value : type.getValues()) {
        facts.add(value.getFullName() + " = " + value.getNumber());
      }
    }
    for (Descriptor message : messages) {
      facts.add(message.getFullName());
      for (FieldDescriptor field : message.getFields()) {
        // Name, number, label, type and declared default; an enum's first value is a default too.
        facts.add(
            message.getFullName()
                + field.toProto().toBuilder().clearJsonName()
                + (field.getType() == FieldDescriptor.Type.ENUM ? field.getDefaultValue() : ""));
      }
      collect(message.getNestedTypes(), message.getEnumTypes(), facts);
    }
  }
}
