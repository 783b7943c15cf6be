package io.mortar.protocol.handshake;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AddressListTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
          *; 10.0.0.1; true
          *; 2001:db8::1; true
          10.0.0.1; 10.0.0.1; true
          10.0.0.1; 10.0.0.10; false
          10.0.0.*; 10.0.0.200; true
          10.0.0.*; 110.0.0.2; false
          10.0.0.?; 10.0.0.20; false
          10.0.0.1, 10.8.0.0/13; 10.15.255.255; true
          10.8.0.0/13; 10.16.0.0; false
          0.0.0.0/0; 192.0.2.1; true
          10.0.0.0/8; 2001:db8::1; false
          2001:DB8::/32; 2001:db8:0:0:0:0:0:1; true
          2001:db8::*; 2001:db8:0:0:0:0:0:1; true
          build.example.com; 192.0.2.7; true
          build.example.com; 192.0.2.8; false
          /(10.1.*),/team/(10.2.*|10.3.0.1); 10.3.0.1; true
          /(10.1.*),/team/(10.2.*|10.3.0.1); 10.1.0.1; false
          """)
  void namesClientsOfOneDirectory(String list, String client, boolean named) {
    assertThat(
            AddressList.parse(list)
                .orElseThrow()
                .has(
                    InetAddress.ofLiteral(client),
                    "/team"::equals,
                    _ -> List.of(InetAddress.ofLiteral("192.0.2.7"))))
        .isEqualTo(named);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "10.0.0",
        "10.0.0.256",
        "10.0.0.0/33",
        "10.0.0.1 10.0.0.2",
        "a,,b",
        "!10.0.0.1",
        "*.example.com",
        "/team",
        "/team()",
        "/team(a|)",
        "team(a)",
        "/team(a",
        "`id`",
        "/`id`(a)"
      })
  void refusesWhatWouldNotMeanWhatItSays(String list) {
    assertThat(AddressList.parse(list)).isEmpty();
  }
}
