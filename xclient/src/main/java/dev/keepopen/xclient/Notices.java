package dev.keepopen.xclient;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxNotice;
import dev.keepopen.proto.MysqlxNotice.SessionStateChanged;
import java.util.ArrayList;
import java.util.List;

/** What the notices inside one reply said. */
final class Notices {
  final List<Warning> warnings = new ArrayList<>();
  final List<String> documentIds = new ArrayList<>();
  long affectedRows;
  long insertId;
  long clientId;
  String message = "";

  void add(MysqlxNotice.Frame notice) throws InvalidProtocolBufferException {
    if (notice.getType() == MysqlxNotice.Frame.Type.WARNING_VALUE) {
      warnings.add(Warning.of(MysqlxNotice.Warning.parseFrom(notice.getPayload())));
    } else if (notice.getType() == MysqlxNotice.Frame.Type.SESSION_STATE_CHANGED_VALUE) {
      // Partial, because a newer server's parameter would count as a missing one.
      SessionStateChanged change =
          SessionStateChanged.parser().parsePartialFrom(notice.getPayload());
      for (Scalar value : change.getValueList()) {
        add(change.getParam(), value);
      }
    }
  }

  private void add(SessionStateChanged.Parameter parameter, Scalar value) {
    switch (parameter) {
      case ROWS_AFFECTED -> affectedRows = value.getVUnsignedInt();
      case GENERATED_INSERT_ID -> insertId = value.getVUnsignedInt();
      case CLIENT_ID_ASSIGNED -> clientId = value.getVUnsignedInt();
      case PRODUCED_MESSAGE -> message = value.getVString().getValue().toStringUtf8();
      case GENERATED_DOCUMENT_IDS -> documentIds.add(value.getVOctets().getValue().toStringUtf8());
      default -> {} // The notice listener sees the others.
    }
  }
}
