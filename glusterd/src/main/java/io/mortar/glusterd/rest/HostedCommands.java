package io.mortar.glusterd.rest;

import io.javalin.http.Context;
import io.javalin.http.Handler;
import io.javalin.http.HttpStatus;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.CommandHost;
import io.mortar.protocol.StateFiles;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.ServiceLoader;
import java.util.concurrent.Semaphore;

/**
 * The other end of {@code bin/ask-daemon.bash}; it is not part of the API. The request is the
 * user's name and the command's words, each ended by a zero byte.
 */
public final class HostedCommands implements Handler {
  static final String PATH = "/internal/command";

  /** Each makes requests of its own, for which the server must have threads left. */
  private static final int AT_ONCE_MAX = 32;

  private final StateFiles files;
  private final Optional<CommandHost> host = ServiceLoader.load(CommandHost.class).findFirst();
  private final Semaphore room = new Semaphore(AT_ONCE_MAX);

  public HostedCommands(StateFiles files) {
    this.files = files;
  }

  @Override
  public void handle(Context context) throws IOException {
    List<String> fields =
        List.of(Bytes.wrap(Requests.body(context, Requests.BODY_BYTES_MAX)).utf8().split("\0", -1));
    context.status(HttpStatus.NO_CONTENT);
    if (fields.size() > 1 && room.tryAcquire()) {
      try {
        host.flatMap(cli -> cli.run(files, fields.getFirst(), fields.subList(1, fields.size() - 1)))
            .ifPresent(outcome -> answer(outcome, context));
      } finally {
        room.release();
      }
    }
  }

  private static void answer(CommandHost.Outcome outcome, Context context) {
    var body = new ByteArrayOutputStream();
    body.writeBytes(outcome.out().array());
    body.writeBytes(outcome.err().array());
    context
        .status(HttpStatus.OK)
        .header(
            "Mortar-Outcome",
            outcome.exitStatus() + " " + outcome.out().length() + " " + outcome.err().length())
        .result(body.toByteArray());
  }
}
