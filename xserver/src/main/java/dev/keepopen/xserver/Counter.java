package dev.keepopen.xserver;

import com.google.common.base.Ascii;

/** The {@code Mysqlx_*} status variables that count something. */
enum Counter {
  ABORTED_CLIENTS(true),
  CONNECTIONS_ACCEPTED(true),
  CONNECTIONS_CLOSED(true),
  CONNECTIONS_REJECTED(true),
  CONNECTION_ERRORS(true),
  // These two stay 0: a failed start ends the server, and it hears of no group's changes.
  INIT_ERROR(true),
  NOTIFIED_BY_GROUP_REPLICATION(true),
  SESSIONS(true),
  SESSIONS_ACCEPTED(true),
  SESSIONS_CLOSED(true),
  SESSIONS_FATAL_ERROR(true),
  SESSIONS_KILLED(true),
  SESSIONS_REJECTED(true),
  SSL_ACCEPTS(true),
  SSL_FINISHED_ACCEPTS(true),

  BYTES_RECEIVED,
  BYTES_RECEIVED_COMPRESSED_PAYLOAD,
  BYTES_RECEIVED_UNCOMPRESSED_FRAME,
  BYTES_SENT,
  BYTES_SENT_COMPRESSED_PAYLOAD,
  BYTES_SENT_UNCOMPRESSED_FRAME,
  ERRORS_SENT,
  ERRORS_UNKNOWN_MESSAGE_TYPE,
  MESSAGES_SENT,
  NOTICE_GLOBAL_SENT,
  NOTICE_OTHER_SENT,
  NOTICE_WARNING_SENT,
  ROWS_SENT,

  CRUD_CREATE_VIEW,
  CRUD_DELETE,
  CRUD_DROP_VIEW,
  CRUD_FIND,
  CRUD_INSERT,
  CRUD_MODIFY_VIEW,
  CRUD_UPDATE,
  CURSOR_CLOSE,
  CURSOR_FETCH,
  CURSOR_OPEN,
  EXPECT_CLOSE,
  EXPECT_OPEN,
  PREP_DEALLOCATE,
  PREP_EXECUTE,
  PREP_PREPARE,
  STMT_EXECUTE_MYSQLX,
  STMT_EXECUTE_SQL,
  /** Stays 0, since that namespace is refused. */
  STMT_EXECUTE_XPLUGIN,

  STMT_CREATE_COLLECTION,
  STMT_CREATE_COLLECTION_INDEX,
  STMT_DISABLE_NOTICES,
  STMT_DROP_COLLECTION,
  STMT_DROP_COLLECTION_INDEX,
  STMT_ENABLE_NOTICES,
  STMT_ENSURE_COLLECTION,
  STMT_GET_COLLECTION_OPTIONS,
  STMT_KILL_CLIENT,
  STMT_LIST_CLIENTS,
  STMT_LIST_NOTICES,
  STMT_LIST_OBJECTS,
  STMT_MODIFY_COLLECTION_OPTIONS,
  STMT_PING;

  private final boolean globalOnly;

  Counter() {
    this(false);
  }

  Counter(boolean globalOnly) {
    this.globalOnly = globalOnly;
  }

  boolean isGlobalOnly() {
    return globalOnly;
  }

  String variableName() {
    return "Mysqlx_" + Ascii.toLowerCase(name());
  }
}
