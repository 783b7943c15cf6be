package io.mortar.e2e;

import io.mortar.client.Volume;
import java.io.IOException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** Gives each test two new clients, and a directory of its own. */
abstract class TwoClients {
  ServedVolume volume;
  Volume alice;
  Volume bob;
  String home;

  @BeforeEach
  void connect(ServedVolume served) throws IOException {
    volume = served;
    alice = volume.connect();
    bob = volume.connect();
    home = volume.newHome(alice);
  }

  @AfterEach
  void disconnect() {
    alice.close();
    bob.close();
  }
}
