package dev.keepopen.xserver.document;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;

/** The codes of the X Plugin's errors for CRUD and collections. Most have several texts. */
enum DocumentError {
  LOCK_NOT_AVAILABLE(3572),
  CHECK_VIOLATED(3819),
  BAD_MESSAGE(5000),
  INVALID_ARGUMENT(5012),
  MISSING_ARGUMENT(5013),
  BAD_INSERT_DATA(5014),
  ARGUMENT_VALUE(5017),
  EMPTY_ARGUMENT(5020),
  BAD_UPDATE_DATA(5050),
  BAD_TYPE_OF_UPDATE(5051),
  BAD_COLUMN_TO_UPDATE(5052),
  BAD_MEMBER_TO_UPDATE(5053),
  BAD_SCHEMA(5112),
  BAD_TABLE(5113),
  BAD_PROJECTION(5114),
  MISSING_FIELD(5115),
  DUPLICATE_ENTRY(5116),
  REQUIRED_FIELD(5117),
  BAD_PROJECTION_NAME(5120),
  BAD_OPERATOR(5150),
  OPERAND_COUNT(5151),
  MISSING_NAME(5152),
  BAD_EXPRESSION_TYPE(5153),
  BAD_EXPRESSION_VALUE(5154),
  NOT_A_COLLECTION(5156),
  BAD_LOCKING(5169),
  SCHEMA_VIOLATED(5180),
  UNKNOWN_OPTION(5181),
  BAD_VALIDATION_SCHEMA(5182);

  private final int code;

  DocumentError(int code) {
    this.code = code;
  }

  SqlError error(String message) {
    return new SqlError(code, "HY000", message);
  }

  SqlException exception(String message) {
    return new SqlException(error(message));
  }
}
