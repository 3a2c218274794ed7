package dev.keepopen.session.analysis;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.engine.Dialect;
import dev.keepopen.sql.SqlSyntax;
import java.util.List;

/** Classifies text as a session in the schema {@code shop} on MariaDB would. */
public final class Texts {
  private static final SqlSyntax SYNTAX = SqlSyntax.standard(true, 110405);
  private static final Classifier CLASSIFIER =
      new Classifier(List.of(), List.of(), Dialect.of("11.4.5-MariaDB"));

  private Texts() {}

  public static ClassifiedText of(String sql) {
    Bytes bytes = Bytes.utf8(sql);
    return new ClassifiedText(bytes, SYNTAX, "shop", true, CLASSIFIER.classify(bytes, SYNTAX));
  }
}
