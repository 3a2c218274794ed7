package dev.keepopen.server.admin;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.util.Objects.requireNonNull;

import com.google.common.net.HostAndPort;
import dev.keepopen.server.files.FileTrees;
import dev.keepopen.server.tls.Pem;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import org.jspecify.annotations.Nullable;

/**
 * What a caller needs to use the admin API. A running server keeps it in its data directory, for
 * the directory's owner alone.
 *
 * @param certificate the one that the server must present; null for any that Java trusts
 */
public record AdminAccess(
    HostAndPort address, String token, @Nullable X509Certificate certificate) {
  private static final String DIRECTORY = "admin";
  private static final String ADDRESS = "address";
  private static final String TOKEN = "token";
  private static final String CERTIFICATE = "cert.pem";

  /** That of the server which runs on the data directory. */
  public static AdminAccess readFrom(Path dataDirectory) throws IOException {
    Path directory = dataDirectory.resolve(DIRECTORY);
    try {
      HostAndPort address =
          HostAndPort.fromString(Files.readString(directory.resolve(ADDRESS)).strip());
      checkArgument(address.hasPort(), "the address has no port");
      return new AdminAccess(
          address,
          checkToken(Files.readString(directory.resolve(TOKEN)).strip()),
          Pem.readCertificates(directory.resolve(CERTIFICATE)).get(0));
    } catch (NoSuchFileException e) {
      throw new IOException(
          "no server is running on the data directory "
              + dataDirectory.toAbsolutePath()
              + "; --data-dir names another",
          e);
    } catch (IllegalArgumentException e) {
      throw new IOException(directory + " is damaged: " + e.getMessage(), e);
    }
  }

  /** Gives the token back if it is hard to guess and fits in a header. */
  public static String checkToken(String token) {
    checkArgument(
        token.matches("[!-~]{16,512}"), "an admin token is 16 to 512 visible ASCII characters");
    return token;
  }

  /** The files appear together. They die with the server, so they are not forced to disk. */
  void writeTo(Path dataDirectory) throws IOException {
    Path directory = dataDirectory.resolve(DIRECTORY);
    Path draft = FileTrees.draftOf(directory);
    FileTrees.delete(draft);
    FileTrees.createPrivateDirectory(draft);
    FileTrees.createPrivate(draft.resolve(ADDRESS), address + "\n");
    FileTrees.createPrivate(draft.resolve(TOKEN), token + "\n");
    FileTrees.createPrivate(draft.resolve(CERTIFICATE), Pem.write(requireNonNull(certificate)));
    removeFrom(dataDirectory);
    Files.move(draft, directory, ATOMIC_MOVE);
  }

  void writeCertificateTo(Path dataDirectory) throws IOException {
    FileTrees.writePrivate(
        dataDirectory.resolve(DIRECTORY).resolve(CERTIFICATE),
        Pem.write(requireNonNull(certificate)));
  }

  static void removeFrom(Path dataDirectory) throws IOException {
    FileTrees.delete(dataDirectory.resolve(DIRECTORY));
  }

  /** Leaves out the token. */
  @Override
  public String toString() {
    return address.toString();
  }
}
