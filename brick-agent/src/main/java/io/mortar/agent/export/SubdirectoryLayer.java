package io.mortar.agent.export;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Flock;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.Reply;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * {@code features/subdirectory}: to a client that mounted a subdirectory, a gfid outside it is
 * stale. The disk is asked each time, since any other client may rename things out.
 */
public final class SubdirectoryLayer extends Layer {
  private final BrickContext brick;
  private final Predicate<Gfid> relayed;

  /** {@code relayed} tells the files that have moved to another brick, which then decides. */
  public SubdirectoryLayer(Handler below, BrickContext brick, Predicate<Gfid> relayed) {
    super(below);
    this.brick = brick;
    this.relayed = relayed;
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    Gfid root = call.xdata().gfid(Subdirectory.KEY);
    if (root.isNone() || usesWhatItHolds(call.fop())) {
      below.handle(call, done);
      return;
    }
    // Given the gfid of a file that exists, a create makes another name for that file.
    CompletableFuture<Boolean> inside =
        call.fop() instanceof Fop.Make
            ? isInside(call, call.subject(), root).exceptionally(SubdirectoryLayer::isAbsence)
            : CompletableFuture.completedFuture(true);
    for (Gfid file : filesOf(call.fop())) {
      inside = inside.thenCombine(isInside(call, file, root), Boolean::logicalAnd);
    }
    inside.whenComplete(
        (allowed, failure) -> {
          if (!call.session().isOpen()) {
            done.accept(Reply.error(Errno.ENOTCONN));
          } else if (failure == null && allowed) {
            below.handle(call, done);
          } else {
            done.accept(
                Reply.error(
                    failure != null && failure.getCause() instanceof FopException cause
                        ? cause.errno()
                        : Errno.ESTALE));
          }
        });
  }

  /** A descriptor or a lock stays good wherever its file goes. */
  private static boolean usesWhatItHolds(Fop fop) {
    return switch (fop) {
      case Fop.OnFile onFile when onFile.fd() >= 0 -> true;
      case Fop.Inodelk lock -> lock.lock().type() == Flock.Type.UNLOCK;
      case Fop.Entrylk lock -> lock.type() == Flock.Type.UNLOCK;
      case Fop.Lease lease -> lease.lease().command() == LeaseSpec.Command.UNLOCK;
      default -> false;
    };
  }

  private static List<Gfid> filesOf(Fop fop) {
    return switch (fop) {
      case Fop.Link link -> List.of(link.file(), link.newName().parent());
      case Fop.Rename rename -> List.of(rename.name().parent(), rename.newName().parent());
      case Fop.OnFile onFile -> List.of(onFile.file());
      case Fop.OnName onName -> List.of(onName.name().parent());
      case Fop.Statfs _, Fop.Ipc _ -> List.of();
    };
  }

  private CompletableFuture<Boolean> isInside(Call call, Gfid file, Gfid root) {
    return file.equals(root) || relayed.test(file) || hasOpen(call.client(), file)
        ? CompletableFuture.completedFuture(true)
        : brick.ancestorsOf(file).thenApply(ancestors -> ancestors.contains(root));
  }

  /** Clients name an open file by its gfid alone, also when it has lost its last name. */
  private boolean hasOpen(Client client, Gfid file) {
    return brick.descriptors().on(file).stream()
        .anyMatch(descriptor -> descriptor.client() == client && !descriptor.directory());
  }

  private static boolean isAbsence(Throwable failure) {
    return failure.getCause() instanceof FopException cause && cause.errno() == Errno.ESTALE;
  }
}
