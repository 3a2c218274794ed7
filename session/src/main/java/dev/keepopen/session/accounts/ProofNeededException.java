package dev.keepopen.session.accounts;

import dev.keepopen.session.Proof;
import dev.keepopen.session.SqlError;

/** The proof that a client offered cannot be checked, but one by another method could. */
public final class ProofNeededException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final Proof.Method method;
  private final transient SqlError denial;

  ProofNeededException(Proof.Method method, SqlError denial) {
    super(method.name(), null, false, false);
    this.method = method;
    this.denial = denial;
  }

  public Proof.Method method() {
    return method;
  }

  public SqlError denial() {
    return denial;
  }
}
