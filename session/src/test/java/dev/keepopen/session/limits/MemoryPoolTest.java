package dev.keepopen.session.limits;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.session.SqlException;
import org.junit.jupiter.api.Test;

class MemoryPoolTest {
  private long size = 100;
  private final MemoryPool pool = new MemoryPool("tests", 10, () -> size);
  private final MemoryPool.Claim first = pool.newClaim();
  private final MemoryPool.Claim second = pool.newClaim();

  @Test
  void fullPoolStillGrantsWhatIsFree() {
    first.resize(110);
    second.resize(10);
    assertThat(assertThrows(SqlException.class, () -> second.add(1)).error().code())
        .isEqualTo(1041);
    assertThat(second.room()).isEqualTo(10);
    first.add(-1);
    second.add(1);
    assertThat(first.room()).isEqualTo(109);
  }

  @Test
  void claimCanShrinkInAPoolThatWasMadeSmaller() {
    first.resize(110);
    size = 20;
    first.resize(90);
    assertThat(second.room()).isEqualTo(10);
    first.resize(25);
    assertThat(second.room()).isEqualTo(15);
  }

  @Test
  void closedClaimHoldsNothingWhateverComesLate() {
    first.resize(110);
    first.close();
    first.add(50);
    assertThat(second.room()).isEqualTo(110);
  }
}
