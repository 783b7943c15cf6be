package io.mortar.glusterd.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.glusterd.store.Database;
import io.mortar.protocol.group.GroupAddress;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ClusterLogTest {
  /** Believes that it leads, but the others follow its successor. */
  private static final class CutOff implements Consensus {
    @Override
    public boolean leads() {
      return true;
    }

    @Override
    public boolean commit(long number, Edit edit) {
      return false;
    }

    @Override
    public Map<UUID, GroupAddress> members() {
      return Map.of(UUID.randomUUID(), new GroupAddress("one", 1));
    }
  }

  @Test
  void onlyASingleDaemonSaysByItselfThatNothingNeedsChanging(@TempDir Path directory)
      throws IOException {
    try (Database database = Database.open(directory)) {
      var log = new ClusterLog(database);
      assertThat(log.commit(_ -> List.of()).revision()).isZero();
      assertThat(log.store().edits()).isZero();

      log.use(new CutOff());
      assertThatThrownBy(() -> log.commit(_ -> List.of())).hasMessageContaining("does not lead");
    }
  }
}
