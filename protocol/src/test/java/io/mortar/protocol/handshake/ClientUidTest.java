package io.mortar.protocol.handshake;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class ClientUidTest {
  private static final String CONTEXT = "0b1e7a52-63c4-4d0e-9a57-2f6d1c8e4b90";
  private static final String STOCK =
      "CTX_ID:"
          + CONTEXT
          + "-GRAPH_ID:2-PID:417-HOST:web-1.example-PC_NAME:my-vol-client-3-RECON_NO:-5";

  @Test
  void readsAndWritesTheStockForm() {
    var uid = new ClientUid(CONTEXT, 2, 417, "web-1.example", "my-vol-client-3", 5);
    assertThat(ClientUid.parse(STOCK)).contains(uid);
    assertThat(uid).hasToString(STOCK);
  }

  @Test
  void refusesAnythingElse() {
    assertThat(
            List.of(
                "",
                CONTEXT,
                STOCK + "x",
                STOCK.replace("web", "w\nb"),
                STOCK.replace("web", "w".repeat(2000)),
                STOCK.replace("ID:2", "ID:99999999999")))
        .allSatisfy(text -> assertThat(ClientUid.parse(text)).isEmpty());
  }
}
