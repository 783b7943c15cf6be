package io.mortar.client.internal.cache;

import static java.util.Objects.requireNonNull;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Layer;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DirectoryEntry;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** A volume in memory, which stands below the caches and records what reaches it. */
public final class FakeVolume implements Layer {
  public static final int STRANGER = 2000;

  public final List<Call> received = new ArrayList<>();
  public final Map<Name, Gfid> names = new HashMap<>();
  public final Map<Gfid, byte[]> content = new HashMap<>();
  public final Map<Gfid, Dict> xattrs = new HashMap<>();

  /** The directories that {@link #STRANGER} may not search. */
  public final Set<Gfid> closed = new HashSet<>();

  public final Set<LeaseSpec> leases = new HashSet<>();
  public boolean fences = true;
  public boolean reachable = true;
  public int writeErrno;
  public long nowNanos;
  private final Map<Gfid, Long> versions = new HashMap<>();
  private Runnable beforeReply = () -> {};
  private long descriptors;

  public static Name name(Gfid directory, String text) {
    return new Name(directory, Bytes.utf8(text));
  }

  public static Call as(int uid, Fop fop) {
    return new Call(
        new Credential(1, uid, uid, List.of(), Bytes.EMPTY, 0, Instant.EPOCH), fop, Dict.EMPTY);
  }

  public static Event change(Gfid file) {
    return new Event.Changed(
        new Callback.Invalidation(
            file, Callback.Invalidation.TIMES, 60, Iatt.NONE, Iatt.NONE, Iatt.NONE, Dict.EMPTY));
  }

  public static Event recall(Gfid file, LeaseType mayKeep) {
    return new Event.Recalled(new Callback.Recall(file, mayKeep, Gfid.NONE, Dict.EMPTY));
  }

  public static Fop lease(Gfid file, LeaseSpec.Command command, LeaseType type, LeaseId id) {
    return new Fop.Lease(file, new LeaseSpec(command, type, id, 0));
  }

  /** A brick for events to name, which hands its calls to this volume. */
  public Subvolume brick(String name) {
    record Brick(String name, FakeVolume volume) implements Subvolume {
      @Override
      public CompletableFuture<Reply> send(Call call) {
        return CompletableFuture.completedFuture(volume.call(call));
      }
    }
    return new Brick(name, this);
  }

  /** Runs once, after the next call has been served and before its reply arrives. */
  public void beforeNextReply(Runnable action) {
    beforeReply = action;
  }

  public void advance(Duration time) {
    nowNanos += time.toNanos();
  }

  /** The calls that reach it during the action. */
  public List<Fop> during(Runnable action) {
    received.clear();
    action.run();
    return received.stream().map(Call::fop).toList();
  }

  public Gfid add(Name name, boolean directory) {
    Gfid file = Gfid.random();
    names.put(name, file);
    if (!directory) {
      content.put(file, new byte[0]);
    }
    return file;
  }

  public void store(Gfid file, byte[] data) {
    content.put(file, data);
    versions.merge(file, 1L, Long::sum);
  }

  public byte[] stored(Gfid file) {
    return requireNonNull(content.get(file));
  }

  @Override
  public Reply call(Call call) {
    received.add(call);
    Reply reply = reachable ? serveFenced(call) : Reply.error(Errno.ENOTCONN);
    Runnable action = beforeReply;
    beforeReply = () -> {};
    action.run();
    return reply;
  }

  private Reply serveFenced(Call call) {
    if (!fences || !call.xdata().has(Keys.UNDER_LEASE)) {
      return serve(call);
    }
    LeaseType type = LeaseType.of((int) call.xdata().number(Keys.UNDER_LEASE, 0));
    return leases.contains(new LeaseSpec(LeaseSpec.Command.SET, type, LeaseId.in(call.xdata()), 0))
        ? serve(call).withXdata(Dict.EMPTY.with(Keys.UNDER_LEASE, 1))
        : Reply.error(Errno.ENOLCK);
  }

  private Reply serve(Call call) {
    return switch (call.fop()) {
      case Fop.OnName fop when isShutOut(call, fop.name().parent()) -> Reply.error(Errno.EACCES);
      case Fop.OnFile fop when isShutOut(call, fop.file()) -> Reply.error(Errno.EACCES);
      case Fop.Make make when names.containsKey(make.name()) -> Reply.error(Errno.EEXIST);
      case Fop.Mkdir mkdir ->
          Reply.of(
              new Body.Entry(attributes(add(mkdir.name(), true)), changed(mkdir.name().parent())));
      case Fop.Create create ->
          Reply.of(
              new Body.Created(
                  attributes(add(create.name(), false)),
                  descriptors++,
                  changed(create.name().parent())));
      case Fop.OnName fop when !names.containsKey(fop.name()) -> Reply.error(Errno.ENOENT);
      case Fop.Lookup lookup ->
          Reply.of(new Body.Found(attributes(requireNonNull(names.get(lookup.name()))), Iatt.NONE));
      case Fop.Rename rename -> rename(rename);
      case Fop.OnName removal -> {
        names.remove(removal.name());
        yield Reply.of(changed(removal.name().parent()));
      }
      case Fop.Readdir readdir -> list(readdir.file());
      case Fop.Getxattr get -> getxattr(get);
      case Fop.Setxattr set -> {
        xattrs.put(set.file(), set.xattrs());
        yield Reply.OK;
      }
      case Fop.Lease(Gfid _, LeaseSpec spec) -> {
        var held = new LeaseSpec(LeaseSpec.Command.SET, spec.type(), spec.id(), 0);
        leases.remove(held);
        if (spec.equals(held)) {
          leases.add(held);
        }
        yield Reply.OK;
      }
      default -> serveData(call.fop());
    };
  }

  private Reply serveData(Fop fop) {
    return switch (fop) {
      case Fop.Open _ -> Reply.of(new Body.Opened(descriptors++));
      case Fop.Stat stat -> Reply.of(new Body.Attributes(attributes(stat.file())));
      case Fop.Read read -> {
        byte[] all = stored(read.file());
        int from = (int) Math.min(read.offset(), all.length);
        byte[] part = Arrays.copyOfRange(all, from, Math.min(all.length, from + read.size()));
        yield new Reply(
            part.length, 0, Dict.EMPTY, new Body.Data(Bytes.wrap(part), attributes(read.file())));
      }
      case Fop.Write _ when writeErrno != 0 -> Reply.error(writeErrno);
      case Fop.Write write -> {
        store(
            write.file(),
            written(stored(write.file()), (int) write.offset(), write.data().toBytes().array()));
        yield new Reply(write.data().length(), 0, Dict.EMPTY, changed(write.file()));
      }
      case Fop.Truncate cut -> {
        store(cut.file(), Arrays.copyOf(stored(cut.file()), (int) cut.size()));
        yield Reply.of(changed(cut.file()));
      }
      default -> Reply.OK;
    };
  }

  public static byte[] written(byte[] old, int offset, byte[] data) {
    byte[] all = Arrays.copyOf(old, Math.max(old.length, offset + data.length));
    System.arraycopy(data, 0, all, offset, data.length);
    return all;
  }

  private Reply rename(Fop.Rename rename) {
    Gfid file = requireNonNull(names.get(rename.name()));
    if (file.equals(names.get(rename.newName()))) {
      return Reply.OK;
    }
    names.remove(rename.name());
    names.put(rename.newName(), file);
    return Reply.of(
        new Body.Renamed(
            attributes(file), changed(rename.name().parent()), changed(rename.newName().parent())));
  }

  private Reply list(Gfid directory) {
    return Reply.of(
        new Body.Listing(
            names.entrySet().stream()
                .filter(each -> each.getKey().parent().equals(directory))
                .map(
                    each ->
                        new DirectoryEntry(
                            each.getKey().name(), 0, 0, 0, attributes(each.getValue()), Dict.EMPTY))
                .toList()));
  }

  private Reply getxattr(Fop.Getxattr get) {
    Optional<Bytes> value =
        Optional.ofNullable(xattrs.getOrDefault(get.file(), Dict.EMPTY).bytes(get.name()));
    if (get.name().startsWith(Keys.REAL_FILENAME_PREFIX)) {
      Bytes wanted = Bytes.latin1(get.name().substring(Keys.REAL_FILENAME_PREFIX.length()));
      value =
          names.keySet().stream()
              .filter(name -> name.parent().equals(get.file()))
              .map(Name::name)
              .filter(name -> name.utf8().equalsIgnoreCase(wanted.utf8()))
              .min(
                  Comparator.comparing((Bytes name) -> !name.equals(wanted))
                      .thenComparing(name -> name))
              .map(Bytes::withNul);
    }
    return value
        .map(bytes -> Reply.of(new Body.Xattrs(Dict.EMPTY.with(get.name(), bytes))))
        .orElse(Reply.error(Errno.ENODATA));
  }

  private boolean isShutOut(Call call, Gfid file) {
    return call.credential().uid() == STRANGER && closed.contains(file);
  }

  private Body.Changed changed(Gfid file) {
    versions.merge(file, 1L, Long::sum);
    return new Body.Changed(attributes(file), attributes(file));
  }

  private Iatt attributes(Gfid file) {
    byte[] data = content.get(file);
    Instant time = Instant.ofEpochSecond(versions.getOrDefault(file, 0L));
    int links = data == null ? 2 : Collections.frequency(names.values(), file);
    int mode = data == null ? Iatt.DIRECTORY : Iatt.REGULAR;
    return new Iatt(
        file,
        mode,
        links,
        0,
        0,
        data == null ? 0 : data.length,
        0,
        0,
        0,
        0,
        Instant.EPOCH,
        time,
        time);
  }
}
