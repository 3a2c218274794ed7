package dev.keepopen.testing;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

/**
 * A parser's promises about any input. The test suite checks them on the examples and on seeded
 * mutations of them; {@code scripts/fuzz} lets Jazzer search from the same examples.
 */
public abstract class FuzzTarget {
  private static final long SEED = 20;
  private static final byte[] EDGES = {0, 1, 0x7F, -128, -5, -4, -3, -2, -1, '\'', '\\', '\n'};

  /** Inputs to start from. One that ever broke a promise stays here. */
  protected abstract List<byte[]> examples() throws Exception;

  /** Throws only if the input breaks a promise. */
  protected abstract void consume(byte[] input) throws Exception;

  /** The heap that an input of this size may take, whatever lengths it claims. */
  protected long allowance(int inputBytes) {
    return (1 << 20) + 1024L * inputBytes;
  }

  protected int mutations() {
    return 3000;
  }

  final void check(byte[] input) throws Exception {
    long allowance = allowance(input.length);
    // A first run may load classes, so only a second one that is as costly counts.
    if (Cost.allocatedBy(() -> consume(input)) > allowance) {
      long bytes = Cost.allocatedBy(() -> consume(input));
      if (bytes > allowance) {
        throw new AssertionError(input.length + " bytes of input allocated " + bytes);
      }
    }
  }

  @Test
  protected final void examplesKeepThePromises() throws Exception {
    examples().forEach(this::checkAndShow);
  }

  @Test
  protected final void seededMutationsKeepThePromises() throws Exception {
    List<byte[]> examples = examples();
    Random random = new Random(SEED);
    for (int i = 0; i < mutations(); i++) {
      byte[] input = examples.get(i % examples.size());
      do {
        input = mutate(input, examples.get(random.nextInt(examples.size())), random);
      } while (random.nextBoolean());
      checkAndShow(input);
    }
  }

  private void checkAndShow(byte[] input) {
    try {
      check(input);
    } catch (Exception | AssertionError e) {
      throw new AssertionError("with the input " + Hex.dump(input), e);
    }
  }

  private static byte[] mutate(byte[] input, byte[] other, Random random) {
    if (input.length == 0) {
      return other;
    }
    int at = random.nextInt(input.length);
    byte[] changed = input.clone();
    switch (random.nextInt(6)) {
      case 0 -> changed[at] ^= (byte) (1 << random.nextInt(8));
      case 1 -> changed[at] = (byte) random.nextInt();
      case 2 -> changed[at] = EDGES[random.nextInt(EDGES.length)];
      case 3 -> changed[at] += (byte) (random.nextBoolean() ? 1 : -1);
      case 4 -> changed = Arrays.copyOf(input, at);
      default -> {
        int from = random.nextInt(other.length + 1);
        changed = Arrays.copyOf(input, at + other.length - from);
        System.arraycopy(other, from, changed, at, other.length - from);
      }
    }
    return changed;
  }
}
