package io.mortar.agent.server;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.LeaseId;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Journals open descriptors and hands them over, so that the locks tagged with them stay valid. */
final class DescriptorKeeper implements StateKeeper {
  private static final int OPENED = 1;
  private static final int RELEASED = 2;

  private final BrickContext brick;

  DescriptorKeeper(BrickContext brick) {
    this.brick = brick;
  }

  void add(Descriptor descriptor) {
    brick.descriptors().add(descriptor);
    brick.journal(tag(), descriptor.file(), out -> write(descriptor, out));
  }

  /** False if it was not there. */
  boolean remove(Descriptor descriptor) {
    boolean removed = brick.descriptors().remove(descriptor);
    if (removed) {
      brick.journal(
          tag(), descriptor.file(), out -> out.int32(RELEASED).int64(descriptor.number()));
    }
    return removed;
  }

  @Override
  public Tag tag() {
    return Tag.DESCRIPTORS;
  }

  @Override
  public Collection<Gfid> files() {
    return brick.descriptors().files();
  }

  @Override
  public Set<Client> holders(Gfid file) {
    return live(file).map(Descriptor::client).collect(Collectors.toSet());
  }

  @Override
  public List<Bytes> export(Gfid file) {
    return live(file).map(descriptor -> XdrWriter.encode(out -> write(descriptor, out))).toList();
  }

  @Override
  public void restore(Gfid file, XdrReader in) {
    int type = in.int32();
    long number = in.int64();
    switch (type) {
      case OPENED ->
          brick
              .descriptors()
              .add(
                  new Descriptor(
                      number,
                      brick.clients().read(in),
                      file,
                      in.int32(),
                      in.bool(),
                      LeaseId.read(in),
                      in.utf8(),
                      in.int32()));
      case RELEASED ->
          Optional.ofNullable(brick.descriptors().find(number))
              .ifPresent(brick.descriptors()::remove);
      default -> throw new XdrException("a descriptor record of unknown type " + type);
    }
  }

  @Override
  public List<Parked> drop(Gfid file) {
    List.copyOf(brick.descriptors().on(file)).forEach(brick.descriptors()::remove);
    return List.of();
  }

  private Stream<Descriptor> live(Gfid file) {
    return brick.descriptors().on(file).stream()
        .filter(descriptor -> !descriptor.client().isGone());
  }

  private static void write(Descriptor descriptor, XdrWriter out) {
    descriptor.client().write(out.int32(OPENED).int64(descriptor.number()));
    descriptor.leaseId().write(out.int32(descriptor.flags()).bool(descriptor.directory()));
    out.utf8(descriptor.subvolume()).int32(descriptor.graph());
  }
}
