package io.mortar.client.internal.distribute;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.dht.HashRange;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Changes to directories, each of which has a copy on every subvolume. */
final class Directories {
  private static final Logger LOG = LoggerFactory.getLogger(Directories.class);

  private static final int ADD_32_BITS = 0;
  private static final int OWNER_MODE_AND_TIMES =
      Fop.Setattr.UID | Fop.Setattr.GID | Fop.Setattr.MODE | Fop.Setattr.ATIME | Fop.Setattr.MTIME;

  private final Supplier<Children> children;
  private final Layouts layouts;

  Directories(Supplier<Children> children, Layouts layouts) {
    this.children = children;
    this.layouts = layouts;
  }

  /**
   * The caller holds the name. The copy on its hashed subvolume comes first, and owns the xattrs.
   */
  Reply make(Call call, Subvolume hashed) {
    Call mkdir = asOneTransaction(call);
    Reply reply = hashed.call(mkdir.with(mkdir.xdata().with(Keys.MDS, counter(0))));
    if (reply.body() instanceof Body.Entry made) {
      // What fails from here on is made good by the next lookup, or the first name in it.
      Children.ask(others(hashed), _ -> mkdir);
      try {
        layouts.mend(made.file().gfid());
      } catch (FopException e) {
        LOG.debug("Directory {} has no layout yet", made.file().gfid(), e);
      }
    }
    return reply;
  }

  /** The hashed copy goes last: while it exists, a lookup restores the others. */
  Reply remove(Call rmdir, Name name) {
    return layouts.withName(
        name,
        hashed -> {
          Survey survey = Survey.of(children, name).requireComplete();
          Copy directory = survey.requireData();
          requireEmpty(directory);
          layouts.forget(directory.gfid());
          Subvolume last = survey.on(hashed).orElse(directory).child();
          Call first = asOneTransaction(rmdir);
          Children.requireDoneOrAbsent(Children.ask(others(last), _ -> first));
          return last.call(rmdir);
        });
  }

  /** The caller holds both names. */
  Reply rename(Call call, Fop.Rename rename, Survey source, Survey target, Subvolume newHashed) {
    target.data().ifPresent(this::requireEmpty);
    LinkFiles.removeAll(target, rename.newName());
    Subvolume first = source.on(newHashed).orElse(source.requireData()).child();
    Call early = asOneTransaction(call);
    Reply reply = first.call(early);
    reply.expect(Body.class);
    List<Subvolume> others =
        source.copies().stream().map(Copy::child).filter(child -> !child.equals(first)).toList();
    Map<Subvolume, Reply> rest = Children.ask(others.stream().skip(1).toList(), _ -> early);
    others.stream().limit(1).forEach(last -> rest.put(last, last.call(call)));
    Optional<Reply> failure = rest.values().stream().filter(each -> !each.ok()).findFirst();
    if (failure.isPresent()) {
      rest.put(first, reply);
      rest.values().removeIf(each -> !each.ok());
      Children.ask(
          rest.keySet(), _ -> Call.housekeeping(new Fop.Rename(rename.newName(), rename.name())));
    }
    return failure.orElse(reply);
  }

  /**
   * Changes attributes or xattrs, on the owning copy first. Its counter stays raised until all
   * copies agree, which tells stock clients to copy the xattrs again.
   */
  Reply change(Call request, Copy directory) {
    Call call = asOneTransaction(request);
    Subvolume owner = directory.child();
    boolean counted = !(call.fop() instanceof Fop.Setattr) && directory.xattrs().has(Keys.MDS);
    if (counted) {
      owner.require(count(directory, 1));
    }
    Reply reply = owner.call(call);
    boolean agreed =
        !reply.ok() || Children.ask(others(owner), _ -> call).values().stream().allMatch(Reply::ok);
    if (counted && agreed) {
      owner.call(count(directory, -1));
    }
    return reply;
  }

  /** Makes the copies that are missing, as on a new brick. They take no names until a rebalance. */
  void heal(Name name) {
    try {
      layouts.withName(
          name,
          _ -> {
            Survey survey = Survey.of(children, name);
            Copy model = survey.requireData();
            if (model.file().isDirectory()) {
              survey.absent().forEach(child -> copy(model, name, child));
            }
            return model;
          });
    } catch (FopException e) {
      LOG.debug("Directory {} still lacks a copy", name, e);
    }
  }

  private static void copy(Copy model, Name name, Subvolume child) {
    Gfid gfid = model.gfid();
    Dict xdata =
        Dict.EMPTY.with(Keys.GFID_REQUEST, new Value.Uuid(gfid)).with(Keys.INTERNAL_FOP, "yes");
    child.require(
        Call.housekeeping(new Fop.Mkdir(name, model.file().permissions(), 0)).with(xdata));
    Reply listed = model.child().call(Call.housekeeping(new Fop.Getxattr(gfid, Fop.NO_FD, "")));
    if (listed.body() instanceof Body.Xattrs(Dict all)) {
      Map<String, Value> shared = new LinkedHashMap<>(all.entries());
      shared
          .keySet()
          .removeIf(key -> !key.startsWith("user.") && !key.startsWith("system.posix_acl_"));
      if (!shared.isEmpty()) {
        child.require(Call.housekeeping(new Fop.Setxattr(gfid, Fop.NO_FD, Dict.wrap(shared), 0)));
      }
    }
    child.require(
        Call.housekeeping(new Fop.Setattr(gfid, Fop.NO_FD, model.file(), OWNER_MODE_AND_TIMES)));
    // A rebalance may have given the new copy a range already.
    Dict range = Dict.EMPTY.with(Keys.LAYOUT, HashRange.none(HashRange.UNCOMMITTED).encode());
    child.call(Call.housekeeping(new Fop.Setxattr(gfid, Fop.NO_FD, range, Fop.Setxattr.CREATE)));
  }

  /** Link files whose data is gone do not count, and are cleared away. */
  private void requireEmpty(Copy directory) {
    if (!directory.file().isDirectory()) {
      throw new FopException(Errno.ENOTDIR);
    }
    var listing = new Listing(children.get(), directory.gfid(), Credential.ROOT);
    if (!listing.files().isEmpty()) {
      throw new FopException(Errno.ENOTEMPTY);
    }
    listing
        .links()
        .forEach(link -> LinkFiles.remove(link.child(), new Name(directory.gfid(), link.name())));
  }

  /**
   * Other clients pass on only the first notification of a transaction. The last step of a removal
   * or a rename is left out of it, since only then is the old name gone from a listing.
   */
  private static Call asOneTransaction(Call call) {
    return call.with(call.xdata().with(Keys.TRANSACTION, Gfid.random().bytes()));
  }

  private List<Subvolume> others(Subvolume one) {
    return children.get().all().stream().filter(child -> !child.equals(one)).toList();
  }

  private static Call count(Copy directory, int step) {
    return Call.housekeeping(
        new Fop.Xattrop(
            directory.gfid(), Fop.NO_FD, ADD_32_BITS, Dict.EMPTY.with(Keys.MDS, counter(step))));
  }

  private static Bytes counter(int value) {
    return XdrWriter.encode(out -> out.int32(value));
  }
}
