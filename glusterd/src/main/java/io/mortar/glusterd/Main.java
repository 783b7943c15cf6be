package io.mortar.glusterd;

import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.RotatingLog;
import java.io.IOException;
import java.util.List;

/** Runs mortard until SIGTERM. */
public final class Main {
  private Main() {}

  public static void main(String[] arguments) {
    try {
      Settings settings = Settings.parse(List.of(arguments));
      if (settings.log() != null) {
        RotatingLog.install(settings.log());
      }
      Daemon daemon = Daemon.start(settings);
      Runtime.getRuntime().addShutdownHook(new Thread(daemon::close, "shutdown"));
    } catch (IllegalArgumentException e) {
      fail(e.getMessage() + " " + Settings.USAGE);
    } catch (IOException | Refusal e) {
      fail(String.valueOf(e.getMessage()));
    }
  }

  private static void fail(String line) {
    System.err.println("mortard: " + Bytes.utf8(line));
    System.exit(1);
  }
}
