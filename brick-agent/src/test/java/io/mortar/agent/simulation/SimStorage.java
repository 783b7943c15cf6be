package io.mortar.agent.simulation;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Layer;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Reply;
import java.util.function.Consumer;

/** Stands in for {@code storage/posix}. A write is durable when it returns, as with O_SYNC. */
final class SimStorage extends Layer {
  private final Machine machine;
  private final SimDisk disk;

  SimStorage(Machine machine, SimDisk disk) {
    super(
        (call, _) -> {
          throw new UnsupportedOperationException(call.fop().toString());
        });
    this.machine = machine;
    this.disk = disk;
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    switch (call.fop()) {
      case Fop.Lookup lookup ->
          done.accept(
              disk.shelf(lookup.expected()).installed() == null
                  ? Reply.error(Errno.ENOENT)
                  : Reply.of(new Body.Found(attributes(lookup.expected()), Iatt.NONE)));
      case Fop.Stat stat -> done.accept(Reply.of(new Body.Attributes(attributes(stat.file()))));
      case Fop.Open open -> {
        disk.installed(open.file());
        done.accept(Reply.of(new Body.Opened(requireNonNull(call.descriptor()).number())));
      }
      case Fop.Read read -> {
        serve(read.file());
        done.accept(Reply.of(new Body.Data(Bytes.EMPTY, attributes(read.file()))));
      }
      case Fop.Write write -> done.accept(write(write));
      case Fop.Release _, Fop.Flush _, Fop.Access _ -> done.accept(Reply.OK);
      default -> below.handle(call, done);
    }
  }

  private Reply write(Fop.Write write) {
    Iatt before = attributes(write.file());
    Copy copy = serve(write.file());
    if (machine.survivesRoutineStep()) {
      copy.write(write.offset(), write.data().toBytes());
      copy.sync();
      disk.shelf(write.file()).syncNames();
    }
    return new Reply(
        write.data().length(), 0, Dict.EMPTY, new Body.Changed(before, attributes(write.file())));
  }

  private Copy serve(Gfid file) {
    Copy copy = disk.installed(file);
    disk.ledger(file).checkAuthority(copy);
    return copy;
  }

  private Iatt attributes(Gfid file) {
    return disk.ledger(file).attributes(disk.installed(file));
  }
}
