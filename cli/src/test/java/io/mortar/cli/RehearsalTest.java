package io.mortar.cli;

import static org.assertj.core.api.Assertions.assertThatCode;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RehearsalTest {
  /** The build only warns when it cannot make the cache, and every command would then be slow. */
  @Test
  void everyRehearsedCommandSucceeds(@TempDir Path state) {
    assertThatCode(() -> Rehearsal.main(new String[] {state.toString()}))
        .doesNotThrowAnyException();
  }
}
