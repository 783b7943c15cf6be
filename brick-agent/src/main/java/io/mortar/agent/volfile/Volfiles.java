package io.mortar.agent.volfile;

import io.mortar.protocol.agent.DesiredState;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/** The client volfiles of the started volumes, and the connections that follow them. */
public final class Volfiles {
  private final Map<VolfileHandler, String> followers = new ConcurrentHashMap<>();
  private volatile Map<String, DesiredState.Volume> volumes = Map.of();

  /** Tells the clients whose volfile has changed to fetch it again. */
  public void publish(DesiredState state) {
    Map<String, DesiredState.Volume> before = volumes;
    volumes =
        state.volumes().stream()
            .filter(DesiredState.Volume::started)
            .collect(Collectors.toMap(DesiredState.Volume::name, volume -> volume));
    followers.forEach(
        (connection, name) -> {
          DesiredState.Volume now = volumes.get(name);
          DesiredState.Volume was = before.get(name);
          if (now != null && (was == null || !was.clientVolfile().equals(now.clientVolfile()))) {
            connection.announceChange();
          }
        });
  }

  Optional<DesiredState.Volume> volume(String name) {
    return Optional.ofNullable(volumes.get(name));
  }

  Optional<DesiredState.Brick> brickAt(String path) {
    return volumes.values().stream()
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
