package io.mortar.agent.heal;

import io.mortar.agent.brick.Brick;
import io.mortar.agent.brick.LiveVolume;
import io.mortar.agent.peer.PeerDialer;
import io.mortar.agent.server.BrickIdentity;

/** A healer's connections, for tests that take its steps themselves. */
final class Links {
  private Links() {}

  static SetLink from(LiveVolume volume, int brick) {
    Brick own = volume.brick(brick);
    var identity = new BrickIdentity(volume.desired().id(), own.path(), LiveVolume.TOKEN);
    return new SetLink(
        volume.desired().setOf(own.subvolume()),
        PeerDialer.overTcp(own.parts().threads().loop(), identity));
  }
}
