package io.mortar.protocol.fop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.ReplyCodec.Shape;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class CodecTest {
  private static final Set<Class<?>> DESCRIPTOR_OPTIONAL =
      Set.of(
          Fop.Stat.class,
          Fop.Truncate.class,
          Fop.Setattr.class,
          Fop.Getxattr.class,
          Fop.Setxattr.class,
          Fop.Removexattr.class,
          Fop.Xattrop.class,
          Fop.Inodelk.class,
          Fop.Entrylk.class);

  @Property(seed = "1", tries = 40)
  void everyRequestSurvivesTheWire(@ForAll Random random) {
    for (Request request : requests(new Samples(random))) {
      var in = new XdrReader(XdrWriter.encode(out -> RequestWriter.write(request, out)));
      assertThat(RequestReader.read(Procedure.of(request.fop()), in)).isEqualTo(request);
      assertThat(in.remaining()).isZero();
    }
  }

  @Property(seed = "2", tries = 2)
  void aTruncatedRequestIsRefused(@ForAll Random random) {
    for (Request request : requests(new Samples(random))) {
      Bytes whole = XdrWriter.encode(out -> RequestWriter.write(request, out));
      int payload = request.fop() instanceof Fop.Write write ? write.data().length() : 0;
      refusesEveryPrefix(
          whole,
          whole.length() - payload,
          in -> RequestReader.read(Procedure.of(request.fop()), in));
    }
  }

  @Property(seed = "3", tries = 40)
  void everyReplySurvivesTheWire(@ForAll Random random) {
    var samples = new Samples(random);
    for (Procedure procedure : Procedure.values()) {
      Body body = body(procedure.shape(), samples);
      int result = body instanceof Body.Data data ? data.bytes().length() : random.nextInt(100);
      Dict xdata = samples.any(Dict.class);
      for (Reply reply :
          List.of(new Reply(result, 0, xdata, body), Reply.error(Errno.ESTALE).withXdata(xdata))) {
        Bytes wire = XdrWriter.encode(out -> ReplyCodec.write(procedure, reply, out));
        assertThat(ReplyCodec.read(procedure, new XdrReader(wire))).isEqualTo(reply);
      }
    }
  }

  /** A stock client notes in this dict whether replicate may open a file on a returning brick. */
  @Example
  void aLockReplyHasADictEvenIfEmpty() {
    var reply = Reply.of(new Body.Locked(Flock.NONE));
    var in = new XdrReader(XdrWriter.encode(out -> ReplyCodec.write(Procedure.LK, reply, out)));
    in.skip(3 * Integer.BYTES);
    assertThat(in.int32()).as("the count, which is -1 for no dict").isZero();
  }

  @Example
  void aFailureCarriesItsWholeStruct() {
    var found = Reply.of(new Body.Found(Iatt.NONE, Iatt.NONE));
    assertThat(
            XdrWriter.encode(
                    out -> ReplyCodec.write(Procedure.LOOKUP, Reply.error(Errno.ENOENT), out))
                .length())
        .isEqualTo(
            XdrWriter.encode(out -> ReplyCodec.write(Procedure.LOOKUP, found, out)).length());
  }

  @Property(seed = "4", tries = 40)
  void everyCallbackSurvivesTheWire(@ForAll Random random) {
    var samples = new Samples(random);
    Map<String, Object> given =
        Map.of("xdata", samples.dict(Value.Raw.class), "callback", new Callback.FetchSpec());
    for (Class<?> kind : Samples.kinds(Callback.class)) {
      var callback = (Callback) samples.record(kind, given);
      assertThat(
              Callback.read(callback.procedure(), new XdrReader(XdrWriter.encode(callback::write))))
          .contains(callback);
    }
  }

  @Property(seed = "5", tries = 100)
  void bothDictFormsSurviveTheWire(@ForAll Random random) {
    Dict dict = new Samples(random).any(Dict.class);
    assertThat(DictCodec.read(new XdrReader(XdrWriter.encode(out -> DictCodec.write(dict, out)))))
        .isEqualTo(dict);

    Dict old = DictCodec.decodeOld(DictCodec.encodeOld(dict));
    assertThat(old.keys()).isEqualTo(dict.keys());
    dict.keys().forEach(key -> assertThat(old.bytes(key)).isEqualTo(dict.bytes(key)));
  }

  @Example
  void dictsHaveTheBytesThatStockClientsExpect() {
    Dict dict = Dict.EMPTY.with("k", 7);
    assertThat(DictCodec.encodeOld(dict).hex())
        .isEqualTo("00000001" + "00000001" + "00000002" + "6b00" + "3700");
    assertThat(XdrWriter.encode(out -> DictCodec.write(dict, out)).hex())
        .isEqualTo(
            "00000014"
                + "00000001"
                + "00000001"
                + "000000026b000000"
                + "00000002"
                + "0000000000000007");
    assertThat(XdrWriter.encode(out -> DictCodec.write(Dict.EMPTY, out)).hex())
        .isEqualTo("00000000ffffffff00000000");
  }

  @Example
  void aLengthBeyondTheInputIsRefusedBeforeAllocating() {
    for (int length : new int[] {Integer.MAX_VALUE, -1}) {
      Bytes wire = XdrWriter.encode(out -> out.int32(length).int64(0));
      assertThatThrownBy(() -> new XdrReader(wire).opaque()).isInstanceOf(XdrException.class);
      assertThatThrownBy(() -> new XdrReader(wire).list(XdrReader::int32))
          .isInstanceOf(XdrException.class);
      assertThatThrownBy(() -> DictCodec.decodeOld(wire)).isInstanceOf(XdrException.class);
    }
  }

  @Property(seed = "6", tries = 20)
  void aCredentialSurvivesTheWireButNotTruncation(@ForAll Random random) {
    Credential credential = new Samples(random).any(Credential.class);
    Bytes wire = XdrWriter.encode(credential::write);
    assertThat(Credential.read(new XdrReader(wire))).isEqualTo(credential);
    refusesEveryPrefix(wire, wire.length(), Credential::read);
  }

  private static void refusesEveryPrefix(Bytes whole, int shorterThan, Consumer<XdrReader> reader) {
    for (int length = 0; length < shorterThan; length++) {
      var in = new XdrReader(Bytes.wrap(Arrays.copyOf(whole.array(), length)));
      assertThatThrownBy(() -> reader.accept(in)).isInstanceOf(XdrException.class);
    }
  }

  static List<Request> requests(Samples samples) {
    Random random = samples.random();
    List<Request> requests = new ArrayList<>();
    for (Class<?> kind : Samples.kinds(Fop.class)) {
      Map<String, Object> given = new HashMap<>();
      boolean withoutFd = DESCRIPTOR_OPTIONAL.contains(kind) && random.nextBoolean();
      given.put(
          "fd",
          withoutFd
              ? Fop.NO_FD
              : random.nextBoolean() ? Fop.ANONYMOUS_FD : random.nextLong(1L << 40));
      if (kind == Fop.Entrylk.class) {
        // The wire has no GET for it, and an unlock never waits.
        Flock.Type type = samples.any(Flock.Type.class);
        given.put("type", type);
        given.put(
            "command",
            type != Flock.Type.UNLOCK && random.nextBoolean()
                ? Flock.Command.WAIT
                : Flock.Command.TRY);
      }
      requests.add(new Request((Fop) samples.record(kind, given), samples.any(Dict.class)));
    }
    return requests;
  }

  static Body body(Shape shape, Samples samples) {
    return switch (shape) {
      case PLAIN -> Body.NONE;
      case FOUND -> samples.any(Body.Found.class);
      case ATTRIBUTES -> samples.any(Body.Attributes.class);
      case CHANGED -> samples.any(Body.Changed.class);
      case ENTRY -> samples.any(Body.Entry.class);
      case CREATED -> samples.any(Body.Created.class);
      case RENAMED -> samples.any(Body.Renamed.class);
      case OPENED -> samples.any(Body.Opened.class);
      case DATA -> samples.any(Body.Data.class);
      case TARGET -> samples.any(Body.Target.class);
      case XATTRS -> samples.any(Body.Xattrs.class);
      case SPACE -> samples.any(Body.Space.class);
      case LOCKED -> samples.any(Body.Locked.class);
      case LEASED -> samples.any(Body.Leased.class);
      case LISTING -> samples.any(Body.Listing.class);
      case CHECKSUM -> new Body.Checksum(7, Bytes.utf8("digest"));
      case OFFSET -> samples.any(Body.Offset.class);
      case NAMES ->
          new Body.Listing(
              List.of(
                  (DirectoryEntry)
                      samples.record(
                          DirectoryEntry.class, Map.of("file", Iatt.NONE, "xattrs", Dict.EMPTY))));
    };
  }
}
