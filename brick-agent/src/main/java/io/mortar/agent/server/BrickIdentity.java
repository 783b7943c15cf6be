package io.mortar.agent.server;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.handshake.Handshake;
import java.security.MessageDigest;
import java.util.Optional;
import java.util.UUID;

/** What a connection must know to attach to a brick, and the token that makes it a trusted one. */
public record BrickIdentity(UUID volumeId, String path, String token) {
  /** Throws the errno and the text that the client is to get. */
  ClientUid admit(Dict request) {
    if (!path.equals(request.text(Handshake.BRICK_PATH))) {
      throw new FopException(Errno.ENOENT, "this port serves another brick");
    }
    String claimedVolume = request.text(Handshake.VOLUME_ID);
    if (claimedVolume != null && !claimedVolume.equalsIgnoreCase(volumeId.toString())) {
      throw new FopException(Errno.EINVAL, "the brick belongs to another volume; mount it again");
    }
    if (request.has(Handshake.TOKEN) && !isTrusted(request)) {
      throw new FopException(Errno.EACCES, "wrong cluster token");
    }
    return Optional.ofNullable(request.text(Handshake.CLIENT_UID))
        .flatMap(ClientUid::parse)
        .orElseThrow(
            () ->
                new FopException(
                    Errno.EINVAL,
                    "process-uuid is missing or not of the form that GlusterFS 4 and later send"));
  }

  boolean isTrusted(Dict request) {
    Bytes shown = request.bytes(Handshake.TOKEN);
    return shown != null
        && MessageDigest.isEqual(Bytes.utf8(token).array(), shown.withoutNul().array());
  }
}
