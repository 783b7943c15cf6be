package io.mortar.protocol.dht;

import static org.assertj.core.api.Assertions.assertThat;

import io.mortar.protocol.Bytes;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LayoutTest {
  /** The vectors are from {@code gf_dm_hashfn} of GlusterFS 10.3 on x86-64. */
  @ParameterizedTest
  @CsvSource({
    "a,3a17e4e6",
    "abc,ba8bd29a",
    "abcd,d89627f6",
    "file.txt,c7426d64",
    "0123456789abcde,9fc1c536",
    "0123456789abcdef,6ecb5ada",
    "0123456789abcdefg,7f5d9903",
    "é,65cfcaa1",
    "café,9e089967",
    "日本語.txt,b065afb9",
    "файлы,f3413155"
  })
  void namesHashAsInGlusterFs(String name, String hex) {
    assertThat(hash(name)).isEqualTo(Long.parseLong(hex, 16));
  }

  @Test
  void theLongestNameHashesAsInGlusterFs() {
    assertThat(hash("x".repeat(255))).isEqualTo(0x8ca66f57L);
  }

  @Test
  void anRsyncTemporaryHashesAsItsFinalName() {
    assertThat(hash(".file.txt.Ab12Cd")).isEqualTo(hash("file.txt"));
    assertThat(List.of(hash(".abc"), hash(".abc."), hash("abc.Ab12Cd")))
        .doesNotContain(hash("abc"));
  }

  @Test
  void aRangeSurvivesItsXattr() {
    var range = new HashRange(HashRange.UNCOMMITTED, 0x8000_0000L, HashRange.HASH_MAX);
    assertThat(range.encode().hex()).isEqualTo("000000010000000080000000ffffffff");
    assertThat(HashRange.decode(range.encode())).contains(range);
    assertThat(HashRange.decode(Bytes.utf8("short"))).isEmpty();
  }

  @Test
  void aLayoutIsWholeWithoutHolesOrOverlaps() {
    var low = new HashRange(1, 0, 0x7fff_ffffL);
    var high = new HashRange(1, 0x8000_0000L, HashRange.HASH_MAX);
    var whole = new Layout(Map.of("low", low, "high", high, "idle", HashRange.none(1)));
    assertThat(whole.isWhole()).isTrue();
    assertThat(whole.hashed(Bytes.utf8("a"))).contains("low");
    assertThat(whole.hashed(Bytes.utf8("abc"))).contains("high");

    var holed = new Layout(Map.of("low", low));
    assertThat(holed.isWhole()).isFalse();
    assertThat(holed.hashed(Bytes.utf8("abc"))).isEmpty();
    assertThat(new Layout(Map.of("low", low, "high", high, "again", high)).isWhole()).isFalse();
  }

  private static long hash(String name) {
    return NameHash.of(Bytes.utf8(name));
  }
}
