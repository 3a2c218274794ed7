package dev.keepopen.session.cluster;

import com.google.common.collect.ForwardingList;
import com.google.common.collect.ImmutableList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A cluster's nodes in order of preference: a view that follows reloads. Thread-safe. */
final class NodeList extends ForwardingList<Node> {
  private volatile ImmutableList<Node> present = ImmutableList.of();

  void replace(List<Node> nodes) {
    present = ImmutableList.copyOf(nodes);
  }

  @Nullable Node named(String name) {
    return stream().filter(node -> node.name().equals(name)).findAny().orElse(null);
  }

  @Override
  protected List<Node> delegate() {
    return present;
  }

  /** The default asks for the size and the elements apart, and a reload could come between. */
  @Override
  public Stream<Node> stream() {
    return present.stream();
  }
}
