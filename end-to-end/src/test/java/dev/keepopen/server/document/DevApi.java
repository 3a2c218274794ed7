package dev.keepopen.server.document;

import static org.junit.jupiter.api.Assertions.assertThrows;

import com.mysql.cj.protocol.x.XProtocolError;
import com.mysql.cj.xdevapi.Collection;
import com.mysql.cj.xdevapi.DbDoc;
import com.mysql.cj.xdevapi.FindStatement;
import com.mysql.cj.xdevapi.JsonString;
import com.mysql.cj.xdevapi.Schema;
import com.mysql.cj.xdevapi.Session;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.sql.json.JsonReader;
import dev.keepopen.sql.json.JsonWriter;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.function.Executable;

/** A Connector/J session in a schema of its own. In JSON, an apostrophe stands for a quote. */
record DevApi(Session session, Schema schema) implements AutoCloseable {
  static DevApi open(TestServer server) {
    Session session = server.xSession("");
    Schema schema = session.createSchema(TestServer.freshName("devapi"));
    session.sql("USE " + schema.getName()).execute();
    return new DevApi(session, schema);
  }

  /** Creates the collection {@code c} with the documents. */
  Collection collection(String... documents) {
    Collection collection = schema.createCollection("c");
    if (documents.length > 0) {
      collection.add(Stream.of(documents).map(Messages::json).toArray(String[]::new)).execute();
    }
    return collection;
  }

  void sql(String text) {
    session.sql(text).execute();
  }

  /** The ids found, with spaces between them. */
  static String ids(FindStatement find) {
    return String.join(
        " ", find.execute().fetchAll().stream().map(document -> text(document, "_id")).toList());
  }

  static List<String> documents(FindStatement find) {
    return find.execute().fetchAll().stream().map(DevApi::show).toList();
  }

  /** With keys in MySQL's order, and apostrophes for quotes. */
  static String show(DbDoc document) {
    return JsonWriter.MYSQL.write(JsonReader.cast(document.toString())).replace('"', '\'');
  }

  static XProtocolError refusal(Executable request) {
    return assertThrows(XProtocolError.class, request);
  }

  private static String text(DbDoc document, String key) {
    return ((JsonString) document.get(key)).getString();
  }

  @Override
  public void close() {
    session.close();
  }
}
