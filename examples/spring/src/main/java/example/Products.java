package example;

import jakarta.persistence.LockModeType;
import java.util.List;
import org.springframework.data.jpa.repository.JpaRepository;
import org.springframework.data.jpa.repository.Lock;
import org.springframework.data.jpa.repository.Query;

public interface Products extends JpaRepository<Product, Long> {
  @Lock(LockModeType.PESSIMISTIC_WRITE)
  Product findForUpdateByName(String name);

  @Lock(LockModeType.PESSIMISTIC_READ)
  Product findForShareByName(String name);

  @Query(
      value = "SELECT name FROM product WHERE ?1 MEMBER OF (attributes->'$.tags')",
      nativeQuery = true)
  List<String> namesTagged(String tag);
}
