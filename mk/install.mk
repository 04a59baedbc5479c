# make install and make uninstall, with PREFIX and DESTDIR.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions

MANUALS := $(notdir $(wildcard man/*))
manual_path = $(DESTDIR)$(MANDIR)/man$(subst .,,$(suffix $(1)))/$(1)
LIBRARY_FILES := librpslsig.a librpslsig.so librpslsig.so.$(SOVERSION) librpslsig.so.$(VERSION) pkgconfig/rpslsig.pc

# Only root can refresh the loader's cache, and a staged install must not.
REFRESH_LOADER = $(if $(DESTDIR),,if [ "$$(id -u)" = 0 ] && [ -x /sbin/ldconfig ]; then /sbin/ldconfig; fi)

.PHONY: install uninstall

install: all
	install -D -m 755 -t "$(DESTDIR)$(BINDIR)" $(COMMANDS:%=$(BUILD)/bin/%)
	install -D -m 644 -t "$(DESTDIR)$(INCLUDEDIR)" include/rpslsig.h
	install -D -m 644 -t "$(DESTDIR)$(LIBDIR)" $(BUILD)/lib/librpslsig.a $(SHARED).$(VERSION)
	ln -sf librpslsig.so.$(VERSION) "$(DESTDIR)$(LIBDIR)/librpslsig.so.$(SOVERSION)"
	ln -sf librpslsig.so.$(SOVERSION) "$(DESTDIR)$(LIBDIR)/librpslsig.so"
	printf '%s\n' "prefix=$(PREFIX)" "libdir=$(LIBDIR)" "includedir=$(INCLUDEDIR)" '' 'Name: rpslsig' \
		'Description: Sign and verify RPSL objects with RPKI certificates (RFC 7909)' 'Version: $(VERSION)' \
		'Cflags: -I"$${includedir}"' 'Libs: -L"$${libdir}" -lrpslsig' 'Libs.private: $(strip $(LIBS)) -pthread' | \
		install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/rpslsig.pc"
	$(foreach page,$(MANUALS),install -D -m 644 man/$(page) "$(call manual_path,$(page))" &&) true
	$(foreach name,$(COMMANDS),install -D -m 644 bin/completion.bash "$(DESTDIR)$(COMPLETIONDIR)/$(name)" &&) true
	$(REFRESH_LOADER)

uninstall:
	rm -f $(foreach name,$(COMMANDS),"$(DESTDIR)$(BINDIR)/$(name)" "$(DESTDIR)$(COMPLETIONDIR)/$(name)")
	rm -f "$(DESTDIR)$(INCLUDEDIR)/rpslsig.h" $(LIBRARY_FILES:%="$(DESTDIR)$(LIBDIR)/%")
	rm -f $(foreach page,$(MANUALS),"$(call manual_path,$(page))")
	$(REFRESH_LOADER)
