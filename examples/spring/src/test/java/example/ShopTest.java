package example;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import dev.keepopen.testkit.TestDatabase;
import jakarta.persistence.EntityManager;
import java.time.LocalDateTime;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.annotation.Transactional;

@SpringBootTest
@Transactional
class ShopTest {
  private static final LocalDateTime NOON = LocalDateTime.of(2024, 5, 1, 12, 0);

  @Autowired Products products;
  @Autowired EntityManager entities;
  @Autowired JdbcTemplate jdbc;

  @Test
  void storesJsonAndRoundsTimes() {
    Map<String, Object> attributes = Map.of("colour", "green");
    long id = products.save(new Product("Pear", attributes, NOON.minusNanos(400_000_000))).id;
    entities.clear();

    Product pear = products.findById(id).orElseThrow();
    assertThat(pear.attributes).isEqualTo(attributes);
    assertThat(pear.created).isEqualTo(NOON);
  }

  @Test
  void namesAreUniqueInAnyCase() {
    assertThatThrownBy(() -> products.save(new Product("QUINCE", Map.of("colour", "red"), NOON)))
        .isInstanceOf(DataIntegrityViolationException.class);
  }

  @Test
  void everyProductHasAColour() {
    assertThatThrownBy(() -> products.save(new Product("Fig", Map.of(), NOON)))
        .isInstanceOf(DataIntegrityViolationException.class)
        .hasMessageContaining("Column 'colour' cannot be null");
  }

  @Test
  void locksAndUpdates() {
    products.findForUpdateByName("Quince").stock--;
    entities.flush();
    entities.clear();

    assertThat(products.findForShareByName("Quince").stock).isEqualTo(4);
  }

  @Test
  void findsByTag() {
    assertThat(products.namesTagged("autumn")).containsExactly("Quince");
    assertThat(products.namesTagged("spring")).isEmpty();
  }

  @Test
  void liquibaseRanItsMySqlChangeSets() {
    assertThat(jdbc.queryForList("SELECT address->>'$.city' FROM supplier", String.class))
        .containsExactly("Ghent");
  }

  @Test
  void documentStoreIsOnTheSameServer() {
    Session session = new SessionFactory().getSession(TestDatabase.xUrl("shop"));
    session.getDefaultSchema().createCollection("reviews").add("{\"stars\": 5}").execute();
    session.close();

    assertThat(jdbc.queryForObject("SELECT doc->>'$.stars' FROM reviews", int.class)).isEqualTo(5);
  }
}
