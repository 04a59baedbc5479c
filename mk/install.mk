# make install and make uninstall, with PREFIX and DESTDIR.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions

# pip installs the plugin's commands, in an environment where man and bash do not look.
PLUGIN_COMMANDS := rpslsig-irrd-status rpslsig-irrd-sweep
COMPLETED := $(COMMANDS) $(PLUGIN_COMMANDS)
MANUALS := $(wildcard man/* plugins/irrd/man/*)
manual_path = $(DESTDIR)$(MANDIR)/man$(subst .,,$(suffix $(1)))/$(notdir $(1))
LIBRARY_FILES := librpslsig.a librpslsig.so librpslsig.so.$(SOVERSION) librpslsig.so.$(VERSION) pkgconfig/rpslsig.pc

REQUIRED_PACKAGES := expat jansson libpcre2-8 zlib $(if $(CRYPTO_LIBS),libcrypto)
# mbedTLS 2 has no pkg-config file, and libcurl's would demand the development files of all that libcurl uses.
OTHER_LIBS := -lmbedcrypto -lcurl $(LDLIBS) -pthread

# Only root can refresh the loader's cache. A staged install must not, and a folder that it leaves out need not.
REFRESH_LOADER = $(if $(DESTDIR),,if [ "$$(id -u)" = 0 ] && /sbin/ldconfig -NXv 2>/dev/null | \
	grep -qF -e '$(patsubst /usr/lib%,/lib%,$(abspath $(LIBDIR))):'; then /sbin/ldconfig; fi)

.PHONY: install uninstall

install: all
	install -D -m 755 -t "$(DESTDIR)$(BINDIR)" $(COMMANDS:%=$(BUILD)/bin/%)
	install -D -m 644 -t "$(DESTDIR)$(INCLUDEDIR)" include/rpslsig.h
	install -D -m 644 -t "$(DESTDIR)$(LIBDIR)" $(BUILD)/lib/librpslsig.a $(SHARED).$(VERSION)
	ln -sf librpslsig.so.$(VERSION) "$(DESTDIR)$(LIBDIR)/librpslsig.so.$(SOVERSION)"
	ln -sf librpslsig.so.$(SOVERSION) "$(DESTDIR)$(LIBDIR)/librpslsig.so"
	printf '%s\n' "prefix=$(PREFIX)" "libdir=$(LIBDIR)" "includedir=$(INCLUDEDIR)" '' 'Name: rpslsig' \
		'Description: Sign and verify RPSL objects with RPKI certificates (RFC 7909)' 'Version: $(VERSION)' \
		'Cflags: -I"$${includedir}"' 'Libs: -L"$${libdir}" -lrpslsig' \
		'Requires.private: $(strip $(REQUIRED_PACKAGES))' 'Libs.private: $(strip $(OTHER_LIBS))' | \
		install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/rpslsig.pc"
	$(foreach page,$(MANUALS),install -D -m 644 $(page) "$(call manual_path,$(page))" &&) true
	$(foreach name,$(COMPLETED),install -D -m 644 bin/completion.bash "$(DESTDIR)$(COMPLETIONDIR)/$(name)" &&) true
	$(REFRESH_LOADER)

uninstall:
	rm -f $(COMMANDS:%="$(DESTDIR)$(BINDIR)/%") $(COMPLETED:%="$(DESTDIR)$(COMPLETIONDIR)/%")
	rm -f "$(DESTDIR)$(INCLUDEDIR)/rpslsig.h" $(LIBRARY_FILES:%="$(DESTDIR)$(LIBDIR)/%")
	rm -f $(foreach page,$(MANUALS),"$(call manual_path,$(page))")
	$(REFRESH_LOADER)
