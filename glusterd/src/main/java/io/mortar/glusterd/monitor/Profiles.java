package io.mortar.glusterd.monitor;

import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.option.BrickOptions;
import io.mortar.glusterd.option.OptionRules;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.BrickProfile;
import io.mortar.protocol.api.Monitoring;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.VolumeInfo;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * {@code volume profile}. Bricks always count, so starting one clears their figures and sets the
 * options by which gluster's tools tell that it runs.
 */
public final class Profiles {
  private final ClusterLog log;
  private final Agents agents;

  Profiles(ClusterLog log, Agents agents) {
    this.log = log;
    this.agents = agents;
  }

  public VolumeInfo start(String name) {
    Volume started =
        log.update(
            name,
            volume -> {
              if (isProfiled(volume)) {
                throw Refusal.conflict(
                    "PROFILE_STARTED",
                    "Profile on Volume " + name + " is already started.",
                    "'volume profile " + name + " info clear' begins it anew.");
              }
              return volume.withOptions(
                  OptionRules.set(
                      volume.options(),
                      BrickOptions.PROFILING.stream()
                          .map(option -> new Options.Setting(option.key(), "on"))
                          .toList()));
            });
    VolumeInfo info = started.info().warningAlso(agents.converge());
    poll(started, BrickProfile.Then.CLEAR);
    return info;
  }

  public VolumeInfo stop(String name) {
    Volume stopped =
        log.update(
            name,
            volume -> {
              Map<String, String> options = new LinkedHashMap<>(profiled(volume).options());
              BrickOptions.PROFILING.forEach(option -> options.remove(option.key()));
              return volume.withOptions(options);
            });
    return stopped.info().warningAlso(agents.converge());
  }

  public Monitoring.Profile read(String name, BrickProfile.Then then) {
    Volume volume = profiled(log.current().volume(name)).started();
    Poll<BrickProfile> poll = poll(volume, then);
    if (poll.bySubvolume().isEmpty()) {
      throw Refusal.unavailable(
          "BRICK_OFFLINE",
          "All bricks of volume " + name + " are down.",
          "'volume status " + name + "' says why.");
    }
    return new Monitoring.Profile(
        name, poll.rows(volume, Monitoring.Profiled::new), poll.offline(volume));
  }

  private Poll<BrickProfile> poll(Volume volume, BrickProfile.Then then) {
    return Poll.of(
        agents,
        volume.nodeIds(),
        List.of(volume),
        (link, subvolumes) ->
            link.askBriefly(new AgentRequest.Profile(subvolumes, then)).bySubvolume());
  }

  private static Volume profiled(Volume volume) {
    if (!isProfiled(volume)) {
      throw Refusal.conflict(
          "PROFILE_NOT_STARTED",
          "Profile on Volume " + volume.name() + " is not started.",
          "Start it with 'volume profile " + volume.name() + " start'.");
    }
    return volume;
  }

  private static boolean isProfiled(Volume volume) {
    return BrickOptions.PROFILING.stream().allMatch(option -> option.isOn(volume.options()));
  }
}
