package dev.keepopen.session.engine;

import javax.security.auth.x500.X500Principal;
import org.jspecify.annotations.Nullable;

/** The names that an account demands of a client certificate. Null stands for any. */
public record CertificateNames(@Nullable X500Principal subject, @Nullable X500Principal issuer) {}
