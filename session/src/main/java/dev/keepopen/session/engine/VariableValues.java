package dev.keepopen.session.engine;

import com.google.common.collect.ImmutableSortedMap;
import dev.keepopen.session.Bytes;
import java.util.Collections;
import java.util.List;
import java.util.Set;

/** The values of all of a catalog's variables at one moment. */
public record VariableValues(VariableCatalog catalog, List<Bytes> values) {
  /** Empty for a variable that this engine lacks. */
  public String get(String name) {
    int index = Collections.binarySearch(catalog.names(), name);
    return index < 0 ? "" : values.get(index).toString();
  }

  /**
   * The literals, by name in the order for SET, of the variables that the other has otherwise.
   *
   * @param always names to give whatever their values
   */
  public ImmutableSortedMap<String, String> differencesFrom(
      VariableValues other, Set<String> always) {
    ImmutableSortedMap.Builder<String, String> literals = ImmutableSortedMap.naturalOrder();
    List<String> names = catalog.names();
    boolean sameCatalog = catalog.equals(other.catalog);
    boolean joinSizeDiffers = false;
    for (int i = 0; i < names.size(); i++) {
      String name = names.get(i);
      int index = sameCatalog ? i : Collections.binarySearch(other.catalog.names(), name);
      // Setting max_join_size also sets sql_big_selects.
      if ((index >= 0 && !values.get(i).equals(other.values.get(index)))
          || always.contains(name)
          || (joinSizeDiffers && name.equals("sql_big_selects"))) {
        literals.put(name, catalog.literal(i, values.get(i)));
        joinSizeDiffers |= name.equals("max_join_size");
      }
    }
    return literals.buildOrThrow();
  }

  /** The value of a variable that this engine has, as SET takes it. */
  public String literal(String name) {
    int index = Collections.binarySearch(catalog.names(), name);
    return catalog.literal(index, values.get(index));
  }
}
