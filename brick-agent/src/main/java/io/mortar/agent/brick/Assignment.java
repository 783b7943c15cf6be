package io.mortar.agent.brick;

import io.mortar.agent.migration.Membership;
import io.mortar.agent.peer.Peer;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.volfile.Volfile;
import java.util.List;
import java.util.Optional;

/**
 * What the desired state says of one brick: its place in the volume, its layers and their options.
 * Any thread may ask.
 */
final class Assignment implements Membership {
  private final ParsedVolfile parsed = new ParsedVolfile();
  private volatile DesiredState.Volume volume;
  private volatile DesiredState.Brick spec;
  private volatile List<Peer> setPeers = List.of();
  private volatile boolean takesFiles;

  Assignment(DesiredState.Volume volume, DesiredState.Brick spec) {
    adopt(volume, spec);
  }

  void adopt(DesiredState.Volume nextVolume, DesiredState.Brick next) {
    volume = nextVolume;
    spec = next;
    setPeers = set().stream().map(Peer::of).toList();
    takesFiles = peer(self()).isPresent() && !volume.sealedBricks().contains(self());
  }

  DesiredState.Volume volume() {
    return volume;
  }

  DesiredState.Brick spec() {
    return spec;
  }

  /** This brick's replica set in order; empty once it has left the volume. */
  List<DesiredState.Brick> set() {
    return volume.setOf(self());
  }

  List<Peer> setPeers() {
    return setPeers;
  }

  Volfile volfile() {
    return parsed.of(spec.volfile());
  }

  /** A removed brick keeps its last volfile while it relays, but must follow the access options. */
  String optionSource() {
    return (peer(self()).isPresent() ? spec : volume.bricks().getFirst()).volfile();
  }

  /** The options of each layer, from the top down. */
  List<Translator> options() {
    Volfile source = parsed.of(optionSource());
    return volfile().translators().reversed().stream()
        .map(own -> source.ofType(own.type()).stream().findFirst().orElse(own))
        .toList();
  }

  /** Whether the brick can take this configuration without a restart. */
  boolean canBecome(DesiredState.Brick next) {
    return next.port() == spec.port()
        && next.path().equals(spec.path())
        && layerTypes(spec).equals(layerTypes(next));
  }

  @Override
  public String self() {
    return spec.subvolume();
  }

  @Override
  public Optional<Peer> peer(String subvolume) {
    return volume.bricks().stream()
        .filter(brick -> brick.subvolume().equals(subvolume))
        .findFirst()
        .map(Peer::of);
  }

  @Override
  public List<Peer> setOf(String subvolume) {
    return volume.setOf(subvolume).stream()
        .filter(brick -> !brick.switchedOff())
        .map(Peer::of)
        .toList();
  }

  @Override
  public DesiredState.Pace pace() {
    return volume.pace();
  }

  @Override
  public boolean takesFiles() {
    return takesFiles;
  }

  private List<String> layerTypes(DesiredState.Brick brick) {
    return parsed.of(brick.volfile()).translators().stream().map(Translator::type).toList();
  }
}
