package io.mortar.glusterd.volume;

import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.option.OptionRules;
import io.mortar.glusterd.volfile.BrickVolfile;
import io.mortar.glusterd.volfile.ClientVolfile;
import io.mortar.glusterd.volfile.VolfileDiffs;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.VolfileChanges;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.api.Volumes;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A volume's options, and the volfiles that follow from them. */
public final class OptionService {
  private final ClusterLog log;
  private final Agents agents;

  public OptionService(ClusterLog log, Agents agents) {
    this.log = log;
    this.agents = agents;
  }

  public Options.Values get(String name, @Nullable String key) {
    return new Options.Values(OptionRules.get(log.current().volume(name).effectiveOptions(), key));
  }

  public VolumeInfo set(String name, List<Options.Setting> settings) {
    return commit(name, options -> OptionRules.set(options, settings))
        .warningOf(OptionRules.keysOf(settings))
        .warningAlso(agents.converge());
  }

  /** Refuses what {@link #set} would, and changes nothing. */
  public VolfileChanges plan(String name, List<Options.Setting> settings) {
    Cluster cluster = log.current();
    Volume volume = cluster.volume(name);
    return VolfileDiffs.of(
        cluster, volume, volume.withOptions(OptionRules.set(volume.options(), settings)));
  }

  public VolumeInfo reset(String name, @Nullable String key) {
    return commit(name, options -> OptionRules.reset(options, key))
        .warningOf(OptionRules.keysOf(key))
        .warningAlso(agents.converge());
  }

  public Volumes.VolfileText volfile(String name, @Nullable String brick) {
    Cluster cluster = log.current();
    Volume volume = cluster.volume(name);
    return new Volumes.VolfileText(
        brick == null
            ? ClientVolfile.of(cluster, volume)
            : BrickVolfile.of(volume, BrickAddress.find(volume, brick)));
  }

  private VolumeInfo commit(String name, UnaryOperator<Map<String, String>> change) {
    return log.update(name, volume -> volume.withOptions(change.apply(volume.options()))).info();
  }
}
