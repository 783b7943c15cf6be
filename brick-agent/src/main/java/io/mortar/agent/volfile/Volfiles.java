package io.mortar.agent.volfile;

import io.mortar.protocol.agent.DesiredState;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The client volfiles of the started volumes, and the connections that follow them. */
public final class Volfiles {
  private final Map<VolfileHandler, String> followers = new ConcurrentHashMap<>();
  private volatile Map<String, DesiredState.Volume> volumes = Map.of();

  /**
   * Tells the clients whose volfile has changed to fetch it again. Those of a volume that is
   * unknown now, as after a detach, lose their connection, and so try another node.
   */
  public void publish(DesiredState state) {
    Map<String, DesiredState.Volume> before = volumes;
    volumes =
        state.volumes().stream()
            .collect(Collectors.toMap(DesiredState.Volume::name, volume -> volume));
    followers.forEach(
        (connection, name) -> {
          DesiredState.Volume now = volumes.get(name);
          DesiredState.Volume was = before.get(name);
          if (now == null && was != null) {
            connection.disconnect();
          } else if (now != null && now.started() && !serves(was, now.clientVolfile())) {
            connection.announceChange();
          }
        });
  }

  private static boolean serves(DesiredState.@Nullable Volume volume, String volfile) {
    return volume != null && volume.started() && volume.clientVolfile().equals(volfile);
  }

  Optional<DesiredState.Volume> volume(String name) {
    return Optional.ofNullable(volumes.get(name)).filter(DesiredState.Volume::started);
  }

  Optional<DesiredState.Brick> brickAt(String path) {
    return volumes.values().stream()
        .filter(DesiredState.Volume::started)
        .flatMap(volume -> volume.bricks().stream())
        .filter(brick -> brick.path().equals(path))
        .findFirst();
  }

  void follow(VolfileHandler connection, String name) {
    followers.put(connection, name);
  }

  void unfollow(VolfileHandler connection) {
    followers.remove(connection);
  }
}
