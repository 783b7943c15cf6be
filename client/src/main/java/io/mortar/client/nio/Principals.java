package io.mortar.client.nio;

import java.io.IOException;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.UserPrincipal;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.nio.file.attribute.UserPrincipalNotFoundException;

/** A volume knows users and groups only by number, so their names are those numbers. */
final class Principals extends UserPrincipalLookupService {
  record User(int id) implements UserPrincipal {
    @Override
    public String getName() {
      return Integer.toUnsignedString(id);
    }
  }

  record Group(int id) implements GroupPrincipal {
    @Override
    public String getName() {
      return Integer.toUnsignedString(id);
    }
  }

  @Override
  public UserPrincipal lookupPrincipalByName(String name) throws IOException {
    return new User(number(name));
  }

  @Override
  public GroupPrincipal lookupPrincipalByGroupName(String name) throws IOException {
    return new Group(number(name));
  }

  private static int number(String name) throws UserPrincipalNotFoundException {
    try {
      return Integer.parseUnsignedInt(name);
    } catch (NumberFormatException _) {
      throw new UserPrincipalNotFoundException(name);
    }
  }
}
