package dev.keepopen.testing;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.netty.buffer.ByteBufAllocator;
import org.junit.jupiter.api.Test;

class RecordingLeakDetectorTest {
  @Test
  void unreleasedBufferFailsTheCheckAndNamesItsOrigin() {
    ByteBufAllocator.DEFAULT.directBuffer(8).writeByte(1);

    AssertionError failure =
        assertThrows(
            AssertionError.class,
            () -> {
              for (int attempt = 0; attempt < 50; attempt++) {
                RecordingLeakDetector.assertNoLeaks();
              }
            });

    assertThat(failure).hasMessageThat().contains("unreleasedBufferFailsTheCheck");
  }
}
