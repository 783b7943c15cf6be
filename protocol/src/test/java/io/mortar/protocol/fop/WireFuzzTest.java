package io.mortar.protocol.fop;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcCall;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.Map;
import java.util.Random;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Any bytes are refused with one of two exceptions, or are read as something that can be passed on:
 * written and read again, it is the same.
 */
class WireFuzzTest {
  static Stream<byte[]> requestSeeds() {
    var samples = new Samples(new Random(1));
    return CodecTest.requests(samples).stream()
        .map(
            request ->
                XdrWriter.encode(
                        out -> {
                          out.int32(1)
                              .int32(0)
                              .int32(2)
                              .int32(Program.FOPS.number())
                              .int32(Program.FOPS.version());
                          samples
                              .any(Credential.class)
                              .write(out.int32(Procedure.of(request.fop()).number()));
                          RequestWriter.write(request, out.int64(0));
                        })
                    .array());
  }

  @MethodSource("requestSeeds")
  @FuzzTest
  void request(byte[] record) {
    refusedOr(
        record,
        in -> {
          RpcCall call = RpcCall.read(in);
          assertPassesOn(call.credential(), Credential::write, Credential::read);
          Procedure procedure = Procedure.of(call.procedure());
          if (procedure != null) {
            Request request = RequestReader.read(procedure, in);
            assertPassesOn(
                request,
                RequestWriter::write,
                again -> RequestReader.read(Procedure.of(request.fop()), again));
          }
        });
  }

  static Stream<byte[]> replySeeds() {
    var samples = new Samples(new Random(2));
    return Stream.of(Procedure.values())
        .map(
            procedure -> {
              var reply =
                  new Reply(
                      1, 0, samples.any(Dict.class), CodecTest.body(procedure.shape(), samples));
              return XdrWriter.encode(
                      out -> ReplyCodec.write(procedure, reply, out.int32(procedure.number())))
                  .array();
            });
  }

  @MethodSource("replySeeds")
  @FuzzTest
  void reply(byte[] record) {
    refusedOr(
        record,
        in -> {
          Procedure procedure = Procedure.of(in.int32());
          if (procedure != null) {
            assertPassesOn(
                ReplyCodec.read(procedure, in),
                (reply, out) -> ReplyCodec.write(procedure, reply, out),
                again -> ReplyCodec.read(procedure, again));
          }
        });
  }

  static Stream<byte[]> callbackSeeds() {
    var samples = new Samples(new Random(3));
    return Samples.kinds(Callback.class).stream()
        .map(kind -> (Callback) samples.record(kind, Map.of("callback", new Callback.FetchSpec())))
        .map(
            callback ->
                XdrWriter.encode(out -> callback.write(out.int32(callback.procedure()))).array());
  }

  @MethodSource("callbackSeeds")
  @FuzzTest
  void callback(byte[] record) {
    refusedOr(
        record,
        in ->
            Callback.read(in.int32(), in)
                .ifPresent(
                    callback ->
                        assertPassesOn(
                            callback,
                            Callback::write,
                            again -> Callback.read(callback.procedure(), again).orElseThrow())));
  }

  static Stream<byte[]> dictSeeds() {
    var samples = new Samples(new Random(4));
    return Samples.kinds(Value.class).stream()
        .map(kind -> Dict.EMPTY.with("key", (Value) samples.any(kind)).with(Keys.LEASE_ID, 7))
        .flatMap(
            dict ->
                Stream.of(
                    XdrWriter.encode(out -> DictCodec.write(dict, out)), DictCodec.encodeOld(dict)))
        .map(Bytes::array);
  }

  @MethodSource("dictSeeds")
  @FuzzTest
  void dict(byte[] wire) {
    refusedOr(wire, in -> assertUsable(DictCodec.read(in)));
    refusedOr(wire, _ -> assertUsable(DictCodec.decodeOld(Bytes.wrap(wire))));
  }

  private static void assertUsable(Dict dict) {
    assertPassesOn(dict, DictCodec::write, DictCodec::read);
    Dict old = DictCodec.decodeOld(DictCodec.encodeOld(dict));
    for (String key : dict.keys()) {
      assertThat(old.text(key)).isEqualTo(dict.text(key));
      assertThat(old.gfid(key)).isEqualTo(dict.gfid(key));
    }
  }

  private static <T> void assertPassesOn(
      T message, BiConsumer<T, XdrWriter> writer, Function<XdrReader, T> reader) {
    try {
      assertThat(reader.apply(new XdrReader(XdrWriter.encode(out -> writer.accept(message, out)))))
          .isEqualTo(message);
    } catch (XdrException | FopException e) {
      throw new AssertionError("cannot pass on " + message, e);
    }
  }

  private static void refusedOr(byte[] wire, Consumer<XdrReader> use) {
    try {
      use.accept(new XdrReader(Bytes.wrap(wire)));
    } catch (XdrException | FopException _) {
      // The first ends the connection, and the second is answered with its errno.
    }
  }
}
