package io.mortar.agent.resolve;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.util.function.Consumer;

/**
 * Tells the layers below which files an unlink, rmdir or rename is about, since their state is by
 * gfid. Posix answers ERESTART if a name has changed hands meanwhile.
 */
public final class ResolveLayer extends Layer {
  /** In the xdata of this layer's lookups; its number is 1 if the lookup is for a user's unlink. */
  public static final String RESOLVING = "mortar.resolving";

  private static final int ATTEMPTS_MAX = 100;
  private static final Dict FOR_UNLINK = Dict.EMPTY.with(RESOLVING, 1);
  private static final Dict FOR_OTHERS = Dict.EMPTY.with(RESOLVING, 0);

  public ResolveLayer(Handler below) {
    super(below);
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    attempt(call, done, 1);
  }

  private void attempt(Call call, Consumer<Reply> done, int number) {
    switch (call.fop()) {
      case Fop.Unlink unlink -> resolve(call, unlink.name(), retrying(call, done, number));
      case Fop.Rmdir rmdir -> resolve(call, rmdir.name(), retrying(call, done, number));
      case Fop.Rename rename -> resolve(call, rename.name(), retrying(call, done, number));
      case Fop.Create create when !OpenFlags.has(create.flags(), OpenFlags.EXCLUSIVE) ->
          below.handle(
              call,
              reply -> {
                if (reply.failedWith(Errno.EEXIST)) {
                  openExisting(call, create, retrying(call, done, number));
                } else {
                  done.accept(reply);
                }
              });
      default -> below.handle(call, done);
    }
  }

  private Consumer<Reply> retrying(Call call, Consumer<Reply> done, int number) {
    return reply -> {
      if (!reply.failedWith(Errno.ERESTART)) {
        done.accept(reply);
      } else if (number < ATTEMPTS_MAX) {
        attempt(call, done, number + 1);
      } else {
        done.accept(Reply.error(Errno.ESTALE));
      }
    };
  }

  private void resolve(Call call, Name name, Consumer<Reply> done) {
    lookup(
        call,
        name,
        found -> {
          if (!(found.body() instanceof Body.Found named)) {
            done.accept(Reply.error(found.errno()));
          } else if (call.fop() instanceof Fop.Rename rename) {
            lookup(
                call,
                rename.newName(),
                victim -> {
                  if (victim.body() instanceof Body.Found replaced) {
                    below.handle(call.resolved(named.file(), replaced.file()), done);
                  } else if (victim.errno() == Errno.ENOENT) {
                    below.handle(call.resolved(named.file(), Iatt.NONE), done);
                  } else {
                    done.accept(Reply.error(victim.errno()));
                  }
                });
          } else {
            below.handle(call.resolved(named.file(), Iatt.NONE), done);
          }
        });
  }

  /** As an open, it meets the file's permissions and leases, which a create would slip past. */
  private void openExisting(Call call, Fop.Create create, Consumer<Reply> done) {
    lookup(
        call,
        create.name(),
        found -> {
          if (!(found.body() instanceof Body.Found existing)) {
            done.accept(
                Reply.error(found.errno() == Errno.ENOENT ? Errno.ERESTART : found.errno()));
            return;
          }
          Iatt file = existing.file();
          if (!file.isRegular() || file.hasLinkFileMode()) {
            done.accept(Reply.error(file.isDirectory() ? Errno.EISDIR : Errno.EEXIST));
            return;
          }
          Descriptor descriptor = requireNonNull(call.descriptor()).on(file.gfid());
          var open = new Fop.Open(file.gfid(), create.flags() & ~OpenFlags.CREATE);
          Iatt after = OpenFlags.has(create.flags(), OpenFlags.TRUNCATE) ? file.emptied() : file;
          below.handle(
              new Call(call.session(), call.credential(), open, call.xdata(), descriptor),
              opened ->
                  done.accept(
                      opened.ok()
                          ? Reply.of(
                              new Body.Created(
                                  after,
                                  descriptor.number(),
                                  new Body.Changed(existing.parent(), existing.parent())))
                          : opened));
        });
  }

  private void lookup(Call call, Name name, Consumer<Reply> done) {
    boolean usersUnlink =
        call.fop() instanceof Fop.Unlink
            && !call.xdata().has(Keys.INTERNAL_FOP)
            && !call.xdata().has(Keys.ONLY_IF_LINK_FILE);
    below.handle(
        new Call(
            call.session(),
            Credential.REBALANCE,
            new Fop.Lookup(name, Gfid.NONE),
            usersUnlink ? FOR_UNLINK : FOR_OTHERS,
            null),
        done);
  }
}
