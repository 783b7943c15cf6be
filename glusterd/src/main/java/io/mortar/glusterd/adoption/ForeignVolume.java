package io.mortar.glusterd.adoption;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Replication;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.option.ClientOptions;
import io.mortar.glusterd.volume.BrickAddress;
import io.mortar.glusterd.volume.SetRules;
import io.mortar.glusterd.volume.VolumeRules;
import io.mortar.protocol.api.Import;
import io.mortar.protocol.api.VolumeInfo;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Reads GlusterFS's record of a volume. Bricks keep their order and their numbers, since link files
 * and replicate's counters name subvolumes by them.
 */
final class ForeignVolume {
  private static final int TYPE_DISTRIBUTE = 0;
  private static final int TYPE_REPLICATE = 2;
  private static final Map<Integer, String> OTHER_TYPES =
      Map.of(1, "striped", 3, "striped", 4, "dispersed", 5, "tiered");

  /** Moving files, or fixing layouts. */
  private static final Set<Integer> REBALANCE_UNDER_WAY = Set.of(1, 5);

  private static final Pattern GEO_SESSION = Pattern.compile("(slave|secondary)\\d+");
  private static final UUID NO_NODE = new UUID(0, 0);

  private final Import.Request request;
  private final Findings findings;
  private final StoreFile info;

  private ForeignVolume(Import.Request request, Findings findings) {
    this.request = request;
    this.findings = findings;
    info = file("info").orElseThrow(() -> StoreFile.damaged("info", "it is missing"));
  }

  /** Its bricks have no node or port yet. Refuses files that make no sense. */
  static Volume read(Import.Request request, Findings findings) {
    VolumeRules.checkName(request.volume());
    return new ForeignVolume(request, findings).read();
  }

  private Volume read() {
    checkFeatures();
    Map<String, String> given = new LinkedHashMap<>(info.values());
    given.keySet().removeIf(key -> !key.contains("."));
    Replication replication = replication();
    if (replication.replicas() > 1) {
      // Entries that wait for heal have no record of their names unless this was on.
      given.putIfAbsent("cluster.granular-entry-heal", "off");
    }
    Map<String, String> options = ForeignOptions.sort(given, findings);
    if (options.keySet().stream()
        .anyMatch(key -> key.equals("auth.allow") || key.equals("auth.reject"))) {
      findings
          .notes()
          .add("auth.allow and auth.reject now also hold for mounts on the servers themselves.");
    }
    if (options.containsKey("auth.allow") && options.containsKey("auth.ssl-allow")) {
      findings.notes().add("A client must now pass both auth.allow and auth.ssl-allow.");
    }
    List<Brick> bricks = bricks();
    if (replication.replicas() == 1
        && ClientOptions.PARALLEL_READDIR.isOn(options)
        && IntStream.range(0, bricks.size())
            .anyMatch(place -> bricks.get(place).number() != place)) {
      findings.obstacle(
          "With performance.parallel-readdir, its link files would name other bricks.",
          "Turn that off under GlusterFS first.");
    }
    if (bricks.size() % replication.replicas() != 0) {
      throw info.damaged("count is not a multiple of replica_count");
    }
    return Volume.empty(request.volume(), info.uuid("volume-id"))
        .withBricks(replication, List.of())
        .withNewSets(bricks)
        .withOptions(options)
        .in(state());
  }

  private void checkFeatures() {
    String copy = "Copy its data to a new volume through a mount.";
    int type = info.number("type");
    if (type != TYPE_DISTRIBUTE && type != TYPE_REPLICATE) {
      findings.obstacle(
          "It is "
              + OTHER_TYPES.getOrDefault(type, "of the unknown type " + type)
              + ", and Mortar has only distribute and replicate volumes.",
          copy);
    }
    if (info.number("thin_arbiter_count", 0) > 0) {
      findings.obstacle("It has a thin arbiter.", copy);
    }
    if (info.number("transport-type", 0) != 0) {
      findings.obstacle("It uses RDMA.", "Set config.transport to tcp under GlusterFS first.");
    }
    if (request.snapshots()) {
      findings.obstacle(
          "It has snapshots.",
          "Delete them with 'gluster snapshot delete volume " + request.volume() + "' first.");
    }
    if (info.values().keySet().stream().anyMatch(GEO_SESSION.asMatchPredicate())) {
      findings.obstacle(
          "It is geo-replicated.", "Stop and delete its sessions under GlusterFS first.");
    }
    if (file("node_state.info")
        .filter(state -> REBALANCE_UNDER_WAY.contains(state.number("status", 0)))
        .isPresent()) {
      findings.obstacle(
          "A rebalance or remove-brick is under way.", "Let it end, or stop it, under GlusterFS.");
    }
  }

  private Replication replication() {
    boolean replicated = info.number("type") == TYPE_REPLICATE;
    int replicas = replicated ? info.number("replica_count") : info.number("replica_count", 1);
    if (replicated ? replicas < 2 : replicas > 1 && info.number("type") == TYPE_DISTRIBUTE) {
      throw info.damaged("type and replica_count disagree");
    }
    return replicated
        ? SetRules.checked(new Replication(replicas, info.number("arbiter_count", 0)))
        : Replication.NONE;
  }

  private VolumeInfo.State state() {
    return switch (info.number("status")) {
      case 0 -> VolumeInfo.State.CREATED;
      case 1 -> VolumeInfo.State.STARTED;
      case 2 -> VolumeInfo.State.STOPPED;
      default -> throw info.damaged("status is not 0, 1 or 2");
    };
  }

  private List<Brick> bricks() {
    int count = info.number("count");
    if (count == 0
        || info.values().keySet().stream().filter(key -> key.matches("brick-\\d+")).count()
            != count) {
      throw info.damaged("count is not the number of its bricks");
    }
    List<Brick> bricks = new ArrayList<>();
    for (int position = 0; position < count; position++) {
      StoreFile file = brickFile(info.text("brick-" + position));
      BrickAddress address = BrickAddress.parse(file.text("hostname") + ":" + file.text("path"));
      int number = number(file, position);
      if (bricks.stream().anyMatch(other -> other.number() == number)) {
        throw file.damaged("another brick has its brick-id");
      }
      if (file.number("decommissioned", 0) != 0) {
        findings.obstacle(
            "Brick " + address + " is being removed.",
            "Commit or stop the remove-brick under GlusterFS.");
      }
      bricks.add(new Brick(number, NO_NODE, address.host(), address.path(), address.path(), 0));
    }
    return bricks;
  }

  /** Early releases stored none, and numbered bricks in order. */
  private int number(StoreFile brick, int position) {
    String id = brick.values().getOrDefault("brick-id", "");
    Matcher name =
        Pattern.compile(Pattern.quote(request.volume()) + "-client-(0|[1-9]\\d{0,8})").matcher(id);
    if (!id.isEmpty() && !name.matches()) {
      throw brick.damaged("its brick-id is not " + request.volume() + "-client-N");
    }
    return id.isEmpty() ? position : Integer.parseInt(name.group(1));
  }

  /** By its content if need be, since the colon in its name does not survive every copy. */
  private StoreFile brickFile(String name) {
    return file("bricks/" + name)
        .or(
            () ->
                request.files().stream()
                    .filter(file -> file.path().startsWith("bricks/"))
                    .map(StoreFile::parse)
                    .filter(
                        brick ->
                            name.equals(
                                brick.text("hostname")
                                    + ":"
                                    + brick.text("path").replace('/', '-')))
                    .findFirst())
        .orElseThrow(() -> StoreFile.damaged("bricks/" + name, "it is missing"));
  }

  private Optional<StoreFile> file(String path) {
    return request.files().stream()
        .filter(file -> file.path().equals(path))
        .findFirst()
        .map(StoreFile::parse);
  }
}
