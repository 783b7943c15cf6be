package io.mortar.glusterd;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import java.io.IOException;
import java.net.http.HttpRequest;
import java.util.List;
import org.junit.jupiter.api.Test;

class AccessTest extends DaemonFixture {
  @Test
  void theMonitoringTokenReadsAndNothingElse() throws IOException {
    createAndStart("v", "/b/1");
    String bearer = "bearer " + StateFiles.token(files.monitorToken());

    for (String path : List.of("/v1/volumes/v", "/v1/history")) {
      assertThat(Api.send(api.anonymous(path).header("Authorization", bearer)).statusCode())
          .isEqualTo(200);
    }
    for (Route<?, ?> route : List.of(Routes.STOP_VOLUME, Routes.RESET_OPTIONS, Routes.BACKUP)) {
      HttpRequest.Builder request =
          api.anonymous(route.path("v"))
              .header("Authorization", bearer)
              .method(route.method().name(), HttpRequest.BodyPublishers.noBody());
      assertThat(Api.problem(Api.send(request)).code()).isEqualTo("READ_ONLY");
    }
    assertThat(api.call(Routes.VOLUME_INFO, "v").state()).isEqualTo(VolumeInfo.State.STARTED);
  }

  @Test
  void whatTheHttpServerRefusesIsAProblemToo() {
    assertThat(
            Api.problem(Api.send(api.to("/v1/volumes").header("Padding", "x".repeat(70_000))))
                .status())
        .isEqualTo(431);
    assertThat(Api.problem(Api.send(api.to("/v1/%2e%2e/%2e%2e/x"))).status()).isEqualTo(400);
  }
}
