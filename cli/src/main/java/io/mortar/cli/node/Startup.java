package io.mortar.cli.node;

import io.mortar.cli.command.Failure;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Brings one service to serve, starting it if nobody has. */
final class Startup {
  private final Service service;
  private final Path programs;
  private final Listen listen;
  private final List<String> flags;
  private @Nullable Process started;
  private long logOffset;

  Startup(Service service, Path programs, Listen listen, List<String> flags) {
    this.flags = flags;
    this.service = service;
    this.programs = programs;
    this.listen = listen;
  }

  /** Looks once; a process that was found running may yet die, and is then replaced. */
  Optional<LocalNode.Running> advance() throws IOException {
    if (started == null && !service.isRunning()) {
      logOffset = service.logLength();
      started = service.start(programs, listen, flags);
    }
    if (started != null && !started.isAlive()) {
      throw new Failure(service.causeOfEnd(logOffset, started.exitValue()));
    }
    return service
        .serving()
        .map(
            at ->
                new LocalNode.Running(
                    service.name(), at.pid(), at.host(), at.port(), started != null));
  }

  Failure timedOut(Duration patience) {
    return new Failure(
        service.name()
            + " does not serve after "
            + patience.toSeconds()
            + " s; see "
            + service.log());
  }

  /** Ends the process if this started it. It keeps all state as it would in a crash. */
  void undo() {
    if (started != null) {
      started.destroyForcibly().onExit().completeOnTimeout(started, 10, TimeUnit.SECONDS).join();
    }
  }
}
