package io.mortar.protocol.handshake;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DictCodec;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcClient;
import java.util.concurrent.CompletableFuture;

/** The procedures and keys of the dump, portmap and handshake programs. */
public final class Handshake {
  public static final int VOLFILE_PORT = 24007;

  public static final int DUMP = 1;
  public static final int DUMP_PING = 2;
  public static final int PORT_BY_BRICK = 1;
  public static final int SETVOLUME = 1;
  public static final int GETSPEC = 2;
  public static final int PING = 3;
  public static final int GET_VOLUME_INFO = 6;

  public static final String BRICK_PATH = "remote-subvolume";
  public static final String CLIENT_UID = "process-uuid";
  public static final String VOLUME_ID = "volume-id";
  public static final String OP_VERSION = "opversion";
  public static final String ERROR = "ERROR";
  public static final String SUBDIRECTORY = "subdir-mount";

  /** Ours: the cluster token, which marks a connection as the daemon's or another brick's. */
  public static final String TOKEN = "mortar.token";

  /** Ours: the term of the daemon that connects, by which a brick knows one that is deposed. */
  public static final String TERM = "mortar.term";

  /**
   * Ours: the client keeps each open file on the brick where it opened it, whatever lookups say.
   */
  public static final String KEEPS_DESCRIPTORS = "mortar.keeps-descriptors";

  /**
   * Ours: the client replays its locks and leases, and wants to hear when one is revoked. A brick
   * that can do its part says so with the same key.
   */
  public static final String REPLAYS = "mortar.replays";

  /**
   * Ours: the subvolumes of the brick's set, as far as the client knows. It is an option of {@code
   * protocol/client}, all of whose options a stock client sends. In a call's xdata it overrides
   * that.
   */
  public static final String REPLICAS = "mortar.replicas";

  private static final int OUR_OP_VERSION = 100000;

  private Handshake() {}

  /**
   * Fetches a client volfile. Fails with {@link FopException} if the server has none by that name.
   */
  public static CompletableFuture<String> fetchVolfile(RpcClient rpc, String volume) {
    record Spec(int result, int errno, String text) {}
    Dict versions = Dict.EMPTY.with("min-op-version", 1).with("max-op-version", 110000);
    return rpc.call(
            Program.HANDSHAKE,
            GETSPEC,
            Credential.ROOT,
            out -> out.int32(0).utf8(volume).opaque(DictCodec.encodeOld(versions)),
            in -> new Spec(in.int32(), in.int32(), in.utf8()))
        .thenApply(
            spec -> {
              if (spec.result() < 0) {
                throw new FopException(
                    spec.errno(), "the server has no started volume called " + Bytes.utf8(volume));
              }
              return spec.text();
            });
  }

  /**
   * Attaches a connection to a brick. Fails with {@link FopException} if the brick refuses.
   *
   * @param options further setvolume keys, such as {@link #VOLUME_ID} and {@link #TOKEN}
   */
  public static CompletableFuture<Dict> attach(
      RpcClient rpc, String brickPath, ClientUid uid, Dict options) {
    record Answer(int result, int errno, Dict dict) {}
    Dict request =
        options
            .with(BRICK_PATH, brickPath)
            .with(CLIENT_UID, uid.toString())
            .with(OP_VERSION, OUR_OP_VERSION)
            .with("fops-version", Program.FOPS.number())
            .with("mgmt-version", 0);
    return rpc.call(
            Program.HANDSHAKE,
            SETVOLUME,
            Credential.ROOT,
            out -> out.opaque(DictCodec.encodeOld(request)),
            in -> new Answer(in.int32(), in.int32(), DictCodec.decodeOld(in.opaque())))
        .thenApply(
            answer -> {
              if (answer.result() < 0) {
                throw new FopException(
                    answer.errno(),
                    "brick " + brickPath + " refused the connection: " + answer.dict().text(ERROR));
              }
              return answer.dict();
            });
  }
}
