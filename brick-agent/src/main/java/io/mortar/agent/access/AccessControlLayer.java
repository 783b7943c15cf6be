package io.mortar.agent.access;

import static io.mortar.agent.access.Permissions.EXECUTE;
import static io.mortar.agent.access.Permissions.READ;
import static io.mortar.agent.access.Permissions.WRITE;
import static io.mortar.agent.access.Permissions.require;

import io.mortar.agent.posix.Inspector;
import io.mortar.agent.posix.Modes;
import io.mortar.agent.posix.PosixLayer;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.rpc.Credential;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** {@code features/access-control}. What was checked at an open is not checked again. It blocks. */
public final class AccessControlLayer extends Layer {
  private final Inspector files;

  public AccessControlLayer(Handler below, PosixLayer posix) {
    super(below);
    files = posix.inspector();
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    if (Permissions.isSuperuser(call.credential())) {
      below.handle(call, done);
      return;
    }
    Call allowed;
    try {
      allowed =
          call.xdata().has(StandIns.WANTED)
              ? checkStandIns(call)
              : check(call, permissionsOf(call));
    } catch (FopException e) {
      done.accept(Reply.error(e.errno()));
      return;
    }
    below.handle(allowed, reply -> done.accept(censor(call.fop(), reply, permissionsOf(allowed))));
  }

  private Permissions permissionsOf(Call call) {
    return new Permissions(call.credential(), files::acl);
  }

  private Call checkStandIns(Call call) {
    if (StandIns.passesLinkFileOn(call, files)) {
      return call;
    }
    var refusal = new FopException(Errno.EACCES);
    for (Credential standIn : StandIns.of(call, files)) {
      try {
        Call attempt = call.by(standIn);
        return check(attempt, permissionsOf(attempt));
      } catch (FopException e) {
        refusal = e;
      }
    }
    throw refusal;
  }

  /** Returns the call as it may go on. */
  private Call check(Call call, Permissions may) {
    switch (call.fop()) {
      case Fop.Make fop -> {
        return checkMake(call, fop, may);
      }
      case Fop.Setattr fop -> {
        Descriptor descriptor = call.descriptor();
        boolean writer = descriptor != null && OpenFlags.writes(descriptor.flags());
        return call.with(may.checkSetattr(files.attributes(fop.file()), fop, writer), call.xdata());
      }
      case Fop.Lookup fop -> may.check(parent(fop.name()), EXECUTE);
      case Fop.Link fop -> checkNewName(fop.newName(), may);
      case Fop.Unlink fop -> checkRemove(fop.name(), call.named(), may);
      case Fop.Rmdir fop -> {
        require(fop.flags() == 0, Errno.EPERM);
        checkRemove(fop.name(), call.named(), may);
      }
      case Fop.Rename fop -> checkRename(call, fop, may);
      case Fop.Access fop -> {
        may.check(files.attributes(fop.file()), fop.mask() & (READ | WRITE | EXECUTE));
        // Its reply has no attributes to censor the content by.
        return call.with(fop, call.xdata().without(Keys.CONTENT));
      }
      case Fop.Open fop -> may.checkOpen(files.attributes(fop.file()), fop.flags());
      case Fop.Opendir fop -> may.check(files.attributes(fop.file()), READ);
      case Fop.Read _, Fop.Readdir _, Fop.Seek _, Fop.Rchecksum _ -> checkData(call, READ, may);
      case Fop.Write _, Fop.Truncate _, Fop.Fallocate _, Fop.Discard _, Fop.Zerofill _ ->
          checkData(call, WRITE, may);
      case Fop.Getxattr fop ->
          new XattrRules(may).checkRead(files.attributes(fop.file()), fop.name());
      case Fop.Setxattr fop -> checkXattrs(call, fop.xattrs().keys(), may);
      case Fop.Removexattr fop ->
          checkXattrs(call, fop.name().isEmpty() ? call.xdata().keys() : Set.of(fop.name()), may);
      // Clients keep their counters in the name of whoever made the change that is counted.
      case Fop.Xattrop fop ->
          checkXattrs(
              call,
              fop.xattrs().keys().stream().filter(name -> !name.startsWith("trusted.")).toList(),
              may);
      default -> {}
    }
    return call;
  }

  private Call checkMake(Call call, Fop.Make fop, Permissions may) {
    Iatt parent = checkNewName(fop.name(), may);
    require(call.xdata().keys().stream().allMatch(XattrRules::mayGiveOwnFile), Errno.EPERM);
    if (fop instanceof Fop.Mknod mknod) {
      int type = mknod.mode() & Iatt.TYPE_MASK;
      require(type != Modes.CHARACTER_DEVICE && type != Modes.BLOCK_DEVICE, Errno.EPERM);
    }
    if (may.mayCreateSetgid(parent)) {
      return call;
    }
    Dict xdata = call.xdata();
    if (xdata.has(Modes.UNMASKED_KEY)) {
      xdata = xdata.with(Modes.UNMASKED_KEY, xdata.number(Modes.UNMASKED_KEY, 0) & ~Modes.SETGID);
    }
    return call.with(
        switch (fop) {
          case Fop.Create(Name name, int flags, int mode, int umask) ->
              new Fop.Create(name, flags, mode & ~Modes.SETGID, umask);
          case Fop.Mknod(Name name, long device, int mode, int umask) ->
              new Fop.Mknod(name, device, mode & ~Modes.SETGID, umask);
          case Fop.Mkdir _, Fop.Symlink _ -> fop;
        },
        xdata);
  }

  /** A name that is taken is EEXIST to anybody who can see it: a create then becomes an open. */
  private Iatt checkNewName(Name name, Permissions may) {
    Iatt parent = parent(name);
    if (!may.allows(parent, WRITE | EXECUTE)) {
      may.check(parent, EXECUTE);
      throw new FopException(files.attributes(name).gfid().isNone() ? Errno.EACCES : Errno.EEXIST);
    }
    return parent;
  }

  private void checkRemove(Name name, Iatt resolved, Permissions may) {
    Iatt parent = parent(name);
    may.check(parent, WRITE | EXECUTE);
    checkSticky(parent, at(name, resolved), may);
  }

  private void checkSticky(Iatt parent, Iatt file, Permissions may) {
    // Distribute makes link files as root, and removes them as the user.
    if (!file.gfid().isNone() && !(file.hasLinkFileMode() && files.isLinkFile(file.gfid()))) {
      may.checkSticky(parent, file);
    }
  }

  private void checkRename(Call call, Fop.Rename fop, Permissions may) {
    Iatt moved = at(fop.name(), call.named());
    checkRemove(fop.name(), moved, may);
    Iatt newParent = parent(fop.newName());
    may.check(newParent, WRITE | EXECUTE);
    Iatt replaced =
        call.named().gfid().isNone() ? files.attributes(fop.newName()) : call.replaced();
    checkSticky(newParent, replaced, may);
    if (moved.isDirectory() && !fop.name().parent().equals(newParent.gfid())) {
      may.check(moved, WRITE);
    }
  }

  private void checkData(Call call, int wanted, Permissions may) {
    Descriptor descriptor = call.descriptor();
    // A flagless reopen was checked only for reading.
    if (descriptor != null
        && (wanted == READ || OpenFlags.writes(descriptor.flags()) || !descriptor.mayWrite())) {
      return;
    }
    Iatt file = files.attributes(call.file());
    if (file.isDirectory()
        || (call.fop() instanceof Fop.Truncate truncate && truncate.fd() == Fop.NO_FD)) {
      may.check(file, wanted);
    } else {
      may.checkAnonymous(file, wanted);
    }
  }

  private void checkXattrs(Call call, Collection<String> names, Permissions may) {
    Iatt file = files.attributes(call.file());
    var rules = new XattrRules(may);
    names.forEach(name -> rules.checkChange(file, name));
  }

  private Iatt parent(Name name) {
    Iatt parent = files.attributes(name.parent());
    require(parent.isDirectory(), Errno.ENOTDIR);
    return parent;
  }

  private Iatt at(Name name, Iatt resolved) {
    return resolved.gfid().isNone() ? files.attributes(name) : resolved;
  }

  /** Takes out of a reply what the caller could not have asked for by itself. */
  private static Reply censor(Fop fop, Reply reply, Permissions may) {
    return switch (reply.body()) {
      case Body.Found found -> withoutUnreadable(reply, found.file(), may);
      case Body.Attributes attributes -> withoutUnreadable(reply, attributes.file(), may);
      case Body.Xattrs(Dict xattrs) when fop instanceof Fop.Getxattr -> {
        Map<String, Value> visible = new LinkedHashMap<>(xattrs.entries());
        visible.keySet().removeIf(name -> !XattrRules.isVisible(name));
        yield reply.withBody(new Body.Xattrs(Dict.wrap(visible)));
      }
      default -> reply;
    };
  }

  /** A client serves reads from this content without asking the brick to open the file. */
  private static Reply withoutUnreadable(Reply reply, Iatt file, Permissions may) {
    try {
      if (reply.xdata().has(Keys.CONTENT)) {
        may.check(file, READ);
      }
      return reply;
    } catch (FopException _) {
      return reply.withXdata(reply.xdata().without(Keys.CONTENT));
    }
  }
}
