package dev.keepopen.session.analysis;

import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Where a {@link Catalog} gets its facts. Futures complete on any thread. */
public interface DefinitionSource {
  /** An object, with its name as the engine spells it. */
  record Listed(String schema, String name, Definition.Type type) {}

  CompletableFuture<List<String>> schemas();

  CompletableFuture<List<Listed>> objects(String schema);

  CompletableFuture<Definition> definition(Listed object);
}
