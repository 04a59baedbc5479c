import pytest

pytest.register_assert_rewrite("support.run", "support.openssl_pki")
