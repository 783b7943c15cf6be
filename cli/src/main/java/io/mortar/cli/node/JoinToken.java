package io.mortar.cli.node;

import io.mortar.cli.command.Failure;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.regex.Pattern;

/** Gives a node the token of the cluster that it joins. */
final class JoinToken {
  private static final int FILE_BYTES_MAX = 1024;
  private static final Pattern TOKEN = Pattern.compile("[0-9a-f]{64}");

  /** Byte-order marks, the zero bytes of UTF-16, and white space. */
  private static final Pattern PACKAGING =
      Pattern.compile("^(\\xef\\xbb\\xbf|\\xff\\xfe|\\xfe\\xff)|[\\x00\\s]");

  private JoinToken() {}

  static void install(Path copy, StateFiles state, boolean joinedBefore) throws IOException {
    String token = read(copy);
    if (Files.exists(state.apiToken())
        && !(joinedBefore && token.equals(StateFiles.token(state.clusterToken())))) {
      throw new Failure(
          state.root()
              + " belongs to a daemon of its own; give the joining node another MORTAR_STATE_DIR.");
    }
    if (Service.agent(state).isRunning() && !token.equals(StateFiles.token(state.clusterToken()))) {
      throw new Failure("mortar-agent runs with another cluster token; run 'mortar down' first.");
    }
    StateFiles.replace(state.clusterToken(), Bytes.utf8(token + "\n").array());
  }

  static String read(Path copy) {
    String text;
    try (var in = Files.newInputStream(copy)) {
      text = Bytes.wrap(in.readNBytes(FILE_BYTES_MAX)).latin1();
    } catch (IOException _) {
      throw new Failure(
          "Cannot read " + copy + "; copy cluster.token there from the daemon's state directory.");
    }
    String token = PACKAGING.matcher(text).replaceAll("").toLowerCase(Locale.ROOT);
    if (!TOKEN.matcher(token).matches()) {
      throw new Failure(
          copy
              + " is not a cluster token of 64 hex digits; copy cluster.token from the daemon's"
              + " state directory.");
    }
    return token;
  }
}
