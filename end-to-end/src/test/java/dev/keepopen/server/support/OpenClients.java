package dev.keepopen.server.support;

import com.google.common.collect.Iterables;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** The clients of one test, which are closed after it. */
public final class OpenClients<T extends AutoCloseable> implements AfterEachCallback {
  private final List<T> clients = new ArrayList<>();

  public T add(T client) {
    clients.add(client);
    return client;
  }

  public T last() {
    return Iterables.getLast(clients);
  }

  public void closeAll() throws Exception {
    for (T client : clients) {
      client.close();
    }
  }

  @Override
  public void afterEach(ExtensionContext context) throws Exception {
    closeAll();
  }
}
