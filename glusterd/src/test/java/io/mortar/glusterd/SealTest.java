package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Task;
import io.mortar.glusterd.store.Database;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.AgentStatus;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.TaskStatus;
import io.mortar.protocol.api.Tasks;
import java.io.IOException;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class SealTest extends DaemonFixture {
  private void restartAfterADrain(boolean sealed) throws IOException {
    createAndStart("v", "/b/1", "/b/2");
    daemon.close();
    var drain =
        new Task(
            UUID.randomUUID(),
            TaskStatus.Kind.REMOVE_BRICK,
            List.of(0),
            "/",
            false,
            TaskStatus.State.COMPLETED,
            null,
            sealed);
    try (Database database = Database.open(files.root())) {
      new ClusterLog(database).update("v", volume -> volume.withTask(drain));
    }
    startDaemon();
  }

  private static List<String> sealedBy(AgentRequest.Apply apply) {
    return apply.state().volumes().getFirst().sealedBricks();
  }

  @Test
  void aSealDoesNotOutliveItsDaemon() throws IOException {
    restartAfterADrain(true);

    assertThat(sealedBy(agent.received(AgentRequest.Apply.class).getLast())).isEmpty();
  }

  @Test
  void aCommitFailsAndUnsealsIfTheAgentDoesNotApplyTheSeal() throws IOException {
    restartAfterADrain(false);
    agent.requests.clear();
    agent.answers.put(
        AgentRequest.Apply.class,
        request -> {
          var apply = (AgentRequest.Apply) request;
          if (!sealedBy(apply).isEmpty()) {
            throw new AgentRefusal("The disk is full.");
          }
          return new AgentStatus(nodeId, 1, apply.state().revision(), List.of());
        });

    assertThat(
            api.refusal(
                    Routes.COMMIT_REMOVE_BRICK,
                    "v",
                    new Tasks.Commit(List.of("127.0.0.1:/b/1"), null, false))
                .line())
        .contains("cannot be closed to new files.", "The disk is full.");

    assertThat(agent.received(AgentRequest.Apply.class))
        .map(SealTest::sealedBy)
        .contains(List.of("v-client-0"))
        .last()
        .isEqualTo(List.of());
  }
}
